import { RowError } from '../../errors';
import { excerpt } from '../../types';

/** A number as it was written. `JSON.parse` would round an id of 19 digits, and make 1.50 into 1.5. */
export class JsonNumber {
  constructor(readonly text: string) {}
}

export type JsonNode = null | boolean | string | JsonNumber | JsonNode[] | Map<string, JsonNode>;

export function isJsonScalar(node: JsonNode): boolean {
  return !Array.isArray(node) && !(node instanceof Map);
}

const DEEPEST = 500;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const WORDS = [true, false, null].map((value) => [String(value), value] as const);
const [QUOTE, BACKSLASH] = [34, 92];

/** Each step gives undefined where the text is not JSON. */
class DocumentReader {
  private at = 0;

  constructor(private readonly text: string) {}

  read(): JsonNode | undefined {
    const node = this.value(0);
    return this.peek() === '' ? node : undefined;
  }

  /** The next character that is not white space. */
  private peek(): string {
    for (;;) {
      const next = this.text.charAt(this.at);
      if (next !== ' ' && next !== '\n' && next !== '\t' && next !== '\r') return next;
      this.at++;
    }
  }

  private take(sign: string): boolean {
    if (this.peek() !== sign) return false;
    this.at++;
    return true;
  }

  private value(depth: number): JsonNode | undefined {
    if (depth > DEEPEST) return undefined;
    if (this.take('"')) return this.string();
    if (this.take('{')) return this.object(depth);
    if (this.take('[')) return this.array(depth);
    const start = (NUMBER.lastIndex = this.at);
    if (NUMBER.test(this.text)) return new JsonNumber(this.text.slice(start, (this.at = NUMBER.lastIndex)));
    const word = WORDS.find(([text]) => this.text.startsWith(text, start));
    this.at += word?.[0].length ?? 0;
    return word?.[1];
  }

  private string(): string | undefined {
    const { text, at: start } = this;
    let hasEscapes = false;
    for (let at = start; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code < 32) break;
      if (code === BACKSLASH) {
        hasEscapes = true;
        at++;
      } else if (code === QUOTE) {
        this.at = at + 1;
        return hasEscapes ? unescape(text.slice(start - 1, at + 1)) : text.slice(start, at);
      }
    }
    return undefined;
  }

  private array(depth: number): JsonNode | undefined {
    const elements: JsonNode[] = [];
    if (this.take(']')) return elements;
    do {
      const element = this.value(depth + 1);
      if (element === undefined) return undefined;
      elements.push(element);
    } while (this.take(','));
    return this.take(']') ? elements : undefined;
  }

  private object(depth: number): JsonNode | undefined {
    const members = new Map<string, JsonNode>();
    if (this.take('}')) return members;
    do {
      const name = this.take('"') ? this.string() : undefined;
      const member = name !== undefined && this.take(':') ? this.value(depth + 1) : undefined;
      if (name === undefined || member === undefined) return undefined;
      members.set(name, member);
    } while (this.take(','));
    return this.take('}') ? members : undefined;
  }
}

function unescape(quoted: string): string | undefined {
  try {
    return JSON.parse(quoted) as string;
  } catch {
    return undefined;
  }
}

const LONGEST_REMEMBERED = 1 << 20;
let last: { text: string; node: JsonNode | undefined } | undefined;

/** Undefined if the text is not JSON. Several calls on one column share one reading, so do not change the result. */
export function readDocument(text: string): JsonNode | undefined {
  if (last?.text === text) return last.node;
  const node = new DocumentReader(text).read();
  if (text.length <= LONGEST_REMEMBERED) last = { text, node };
  return node;
}

/** As `readDocument`, but text that is not JSON fails its row. */
export function requireDocument(text: string): JsonNode {
  const node = readDocument(text);
  if (node === undefined) throw new RowError(`${excerpt(text)} is not valid JSON`, { code: 'invalid-json' });
  return node;
}

/** Compact, and with the members of an object sorted by name, as in Flink. */
export function writeDocument(node: JsonNode): string {
  if (node instanceof JsonNumber) return node.text;
  if (Array.isArray(node)) return `[${node.map(writeDocument).join(',')}]`;
  if (!(node instanceof Map)) return JSON.stringify(node);
  const members = [...node.keys()]
    .sort()
    .map((name) => `${JSON.stringify(name)}:${writeDocument(node.get(name) ?? null)}`);
  return `{${members.join(',')}}`;
}

/** A string as itself, and anything else as JSON. */
export function nodeText(node: JsonNode): string {
  return typeof node === 'string' ? node : writeDocument(node);
}
