import type { JSX } from 'preact';
import { useId } from 'preact/hooks';

interface PairEditorProps<Part extends string> {
  /** What one pair is, such as "Column". */
  readonly noun: string;
  /** A new pair. Its two fields are those that are edited. */
  readonly blank: Readonly<Record<Part, string>>;
  readonly suggestions: Partial<Record<NoInfer<Part>, readonly string[]>>;
  readonly pairs: readonly Readonly<Record<Part, string>>[];
  readonly onChange: (pairs: readonly Readonly<Record<Part, string>>[]) => void;
}

export function PairEditor<Part extends string>(props: PairEditorProps<Part>): JSX.Element {
  const { noun, blank, suggestions, pairs, onChange } = props;
  const parts = Object.keys(blank) as Part[];
  const id = useId();
  return (
    <div class="pair-editor">
      {pairs.map((pair, at) => (
        <>
          {parts.map((part) => (
            <input
              aria-label={`${noun} ${at + 1}: ${part}`}
              placeholder={part}
              list={suggestions[part] && id + part}
              spellcheck={false}
              value={pair[part]}
              onInput={(event) => onChange(pairs.with(at, { ...pair, [part]: event.currentTarget.value }))}
            />
          ))}
          <button
            type="button"
            class="quiet"
            aria-label={`Remove ${noun.toLowerCase()} ${at + 1}`}
            onClick={() => onChange(pairs.toSpliced(at, 1))}
          >
            Remove
          </button>
        </>
      ))}
      <button type="button" onClick={() => onChange([...pairs, blank])}>
        Add a {noun.toLowerCase()}
      </button>
      {parts.map((part) => (
        <datalist id={id + part}>
          {suggestions[part]?.map((text) => (
            <option value={text} />
          ))}
        </datalist>
      ))}
    </div>
  );
}
