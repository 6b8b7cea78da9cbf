import type { ComponentChildren, JSX } from 'preact';
import { mayChange, type Problem } from '../service/api';

interface NoteProps {
  readonly tone?: 'info' | 'warning' | 'danger' | 'good';
  readonly children: ComponentChildren;
}

export function Note({ tone = 'info', children }: NoteProps): JSX.Element {
  return (
    <div class={`note ${tone}`} role={tone === 'danger' ? 'alert' : 'status'}>
      {children}
    </div>
  );
}

export function Notices({ notices = [] }: { notices?: readonly string[] }): JSX.Element {
  return (
    <>
      {notices.map((notice) => (
        <Note tone="warning">{notice}</Note>
      ))}
    </>
  );
}

interface ProblemProps {
  readonly problem: Problem | undefined;
  readonly retry?: () => void;
}

export function ProblemNote({ problem, retry }: ProblemProps): JSX.Element | null {
  if (!problem) return null;
  return (
    <Note tone="danger">
      <p class="strong">{problem.message}</p>
      {problem.hint && <p>Hint: {problem.hint}</p>}
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </Note>
  );
}

/** Stands where a value is not there yet, or could not be had. */
export function Pending({ problem, retry }: ProblemProps): JSX.Element {
  if (problem) return <ProblemNote problem={problem} retry={retry} />;
  return (
    <p class="loading" role="status">
      Loading…
    </p>
  );
}

export function Empty({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <h2>{title}</h2>
      {children}
    </div>
  );
}

/** For a page that only changes things, which the read-only token may still reach by its address. */
export function IfMayChange({ children }: { children: JSX.Element }): JSX.Element {
  return mayChange() ? (
    children
  ) : (
    <Empty title="This token is read-only">Sign in with the full one to make changes.</Empty>
  );
}
