import { RowError } from '../../errors';
import { compareStrings, excerpt, MAX_COMPUTED_LENGTH } from '../../types';
import { JsonNumber, writeDocument, type JsonNode } from './document';

export interface JsonPath {
  readonly isLax: boolean;
  /** The node that the path names, or undefined. A path that can name several gives an array of them. */
  select(root: JsonNode): JsonNode | undefined;
}

type Step = (node: JsonNode, root: JsonNode) => readonly (JsonNode | undefined)[];
type Operand = (node: JsonNode, root: JsonNode) => JsonNode | undefined;
type Filter = (node: JsonNode, root: JsonNode) => boolean;

const LONGEST_PATH = 1000;
/** A filter runs a path for each node, so nested filters multiply the work without lengthening the result. */
const MOST_VISITS = MAX_COMPUTED_LENGTH;
const QUOTED = /\s*(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)")/y;

class MalformedPath extends Error {}

/** Reads JSONPath, as Flink does, after an optional `lax` or `strict`. Gives undefined for a malformed path. */
export function compilePath(text: string): JsonPath | undefined {
  if (text.length > LONGEST_PATH) throw unsupported(text, `more than ${LONGEST_PATH} characters`);
  const mode = /^\s*(lax|strict)\s+/i.exec(text);
  const path = text.slice(mode?.[0].length).trim();
  const reader = new PathReader(/^[$@]/.test(path) ? path.slice(1) : `.${path}`, text);
  try {
    return { isLax: mode?.[1].toLowerCase() === 'lax', select: reader.wholePath() };
  } catch (error) {
    if (error instanceof MalformedPath) return undefined;
    throw error;
  }
}

function unsupported(path: string, feature: string): RowError {
  return new RowError(`the JSON path ${excerpt(path)} has ${feature}, which is not supported`, {
    code: 'unsupported-pattern',
  });
}

function childrenOf(node: JsonNode): JsonNode[] {
  return Array.isArray(node) ? node : node instanceof Map ? [...node.values()] : [];
}

function withDescendants(node: JsonNode, found: JsonNode[] = []): JsonNode[] {
  found.push(node);
  for (const child of childrenOf(node)) withDescendants(child, found);
  return found;
}

const member =
  (name: string): Step =>
  (node) => [node instanceof Map ? node.get(name) : undefined];

class PathReader {
  private at = 0;
  /** Whether the path being read names at most one node. */
  private isDefinite = true;
  /** The nodes that the present selection has reached, its filters included. */
  private visits = 0;

  constructor(
    private readonly text: string,
    private readonly asWritten: string,
  ) {}

  wholePath(): JsonPath['select'] {
    const operand = this.path(/[^.[\s(]+/y);
    if (this.at < this.text.length) throw new MalformedPath();
    return (root) => {
      this.visits = 0;
      return operand(root, root);
    };
  }

  private countVisits(count: number): void {
    this.visits += count;
    if (this.visits <= MOST_VISITS) return;
    throw new RowError(`the JSON path ${excerpt(this.asWritten)} visits more than ${MOST_VISITS} values`, {
      code: 'value-too-large',
    });
  }

  private take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.at;
    const match = token.exec(this.text);
    if (match) this.at = token.lastIndex;
    return match;
  }

  private expect(token: RegExp): RegExpExecArray {
    const match = this.take(token);
    if (!match) throw new MalformedPath();
    return match;
  }

  private path(name: RegExp): Operand {
    const outer = this.isDefinite;
    this.isDefinite = true;
    const steps: Step[] = [];
    for (;;) {
      const dots = this.take(/\.{0,2}/y)?.[0].length;
      if (dots === 2) steps.push(this.several((node) => withDescendants(node)));
      if (this.take(/\[\s*/y)) steps.push(this.bracket(dots === 2));
      else if (dots) steps.push(this.afterDot(name));
      else break;
    }
    const { isDefinite } = this;
    this.isDefinite = outer;
    return (start, root) => {
      let nodes = [start];
      for (const step of steps) {
        const next: JsonNode[] = [];
        for (const node of nodes) {
          const reached = step(node, root);
          this.countVisits(reached.length);
          for (const found of reached) if (found !== undefined) next.push(found);
        }
        nodes = next;
      }
      return isDefinite ? nodes[0] : nodes;
    };
  }

  private several(step: Step): Step {
    this.isDefinite = false;
    return step;
  }

  private afterDot(name: RegExp): Step {
    if (this.take(/\*/y)) return this.several(childrenOf);
    const [word] = this.expect(name);
    if (!this.take(/\(/y)) return member(word);
    if (word !== 'length' && word !== 'size') throw unsupported(this.asWritten, `the function ${word}()`);
    this.expect(/\)/y);
    return (node) =>
      Array.isArray(node) || node instanceof Map ? [new JsonNumber(String(childrenOf(node).length))] : [];
  }

  private bracket(afterScan: boolean): Step {
    const step = this.selector(afterScan);
    this.expect(/\s*\]/y);
    return step;
  }

  private selector(afterScan: boolean): Step {
    if (this.take(/\*/y)) return this.several(childrenOf);
    if (this.take(/\?/y)) {
      const passes = this.alternatives();
      // A scan visits the elements of an array by itself.
      return this.several((node, root) => {
        const tested = Array.isArray(node) && !afterScan ? node : [node];
        this.countVisits(tested.length);
        return tested.filter((each) => passes(each, root));
      });
    }
    const range = this.take(/(-?\d+)?\s*:\s*(-?\d+)?/y);
    if (range) {
      return this.several((node) =>
        Array.isArray(node) ? node.slice(Number(range[1] ?? 0), Number(range[2] ?? node.length)) : [],
      );
    }
    const indexes = this.take(/-?\d+(?:\s*,\s*-?\d+)*/y)?.[0]
      .split(',')
      .map(Number);
    if (indexes) {
      const step: Step = (node) => (Array.isArray(node) ? indexes.map((index) => node.at(index)) : []);
      return indexes.length > 1 ? this.several(step) : step;
    }
    const names: string[] = [];
    do names.push(unquoted(this.expect(QUOTED)));
    while (this.take(/\s*,/y));
    if (names.length === 1) return member(names[0]);
    return (node) => (node instanceof Map ? [new Map([...node].filter(([name]) => names.includes(name)))] : []);
  }

  private alternatives(): Filter {
    const any: Filter[][] = [];
    do {
      const all = [this.condition()];
      while (this.take(/\s*&&/y)) all.push(this.condition());
      any.push(all);
    } while (this.take(/\s*\|\|/y));
    return (node, root) => any.some((all) => all.every((passes) => passes(node, root)));
  }

  private condition(): Filter {
    if (this.take(/\s*!/y)) {
      const passes = this.condition();
      return (node, root) => !passes(node, root);
    }
    if (this.take(/\s*\(/y)) {
      const passes = this.alternatives();
      this.expect(/\s*\)/y);
      return passes;
    }
    const left = this.operand();
    const operator = this.take(/\s*(==|!=|<=|>=|<|>|=~|[a-z]+)/iy)?.[1];
    if (!operator) return (node, root) => left(node, root) !== undefined;
    const holds = COMPARISONS.get(operator);
    if (!holds) throw unsupported(this.asWritten, `the operator ${operator}`);
    const right = this.operand();
    return (node, root) => holds(orderOf(left(node, root), right(node, root)));
  }

  private operand(): Operand {
    const origin = this.take(/\s*([@$])/y)?.[1];
    if (origin) {
      const path = this.path(/[^.[\]\s()<>=!&|]+/y);
      return (node, root) => path(origin === '@' ? node : root, root);
    }
    const quoted = this.take(QUOTED);
    const word = quoted ? undefined : this.expect(/\s*(true|false|null|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)/y)[1];
    const constant = quoted
      ? unquoted(quoted)
      : /\d/.test(word ?? '')
        ? new JsonNumber(word ?? '')
        : (JSON.parse(word ?? '') as JsonNode);
    return () => constant;
  }
}

const unquoted = (match: RegExpExecArray): string => (match[1] ?? match[2]).replace(/\\(.)/g, '$1');

const COMPARISONS = new Map<string, (order: number) => boolean>([
  ['==', (order) => order === 0],
  ['!=', (order) => order !== 0],
  ['<', (order) => order < 0],
  ['<=', (order) => order <= 0],
  ['>', (order) => order > 0],
  ['>=', (order) => order >= 0],
]);

/** NaN where the two differ and have no order. */
function orderOf(a: JsonNode | undefined, b: JsonNode | undefined): number {
  if (a === undefined || b === undefined) return NaN;
  if (typeof a === 'string' && typeof b === 'string') return compareStrings(a, b);
  if (a instanceof JsonNumber && b instanceof JsonNumber) {
    const areWhole = /^-?\d+$/.test(a.text) && /^-?\d+$/.test(b.text);
    return areWhole ? Number(BigInt(a.text) - BigInt(b.text)) : Number(a.text) - Number(b.text);
  }
  return writeDocument(a) === writeDocument(b) ? 0 : NaN;
}
