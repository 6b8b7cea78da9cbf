import type { SqlType, Value } from '../types';
import type { UserCode } from './user-code';

/** What a query's expressions may know of the world. */
export interface EvaluationContext {
  /** `table.local-time-zone`. */
  readonly timeZone: string;
  /** Milliseconds since 1970. It stands still while one batch is computed. */
  now(): number;
  /** The job's instance of a user's function, to be called from the first row on. Absent while a query is planned. */
  instanceOf?<Instance>(code: UserCode<Instance>): Instance;
  /** The watermark that stood before the row being computed. Only a projection or a filter gives it. */
  readonly watermark?: () => number;
}

/** An argument as the planner sees it. */
export interface Argument {
  readonly type: SqlType;
  /** Present when the argument is a literal. Keywords (a time unit, BOTH, NULL ON ERROR) arrive as strings. */
  readonly constant?: Value;
  /** Set on a call of a function that makes JSON, whose text JSON_OBJECT and JSON_ARRAY embed unquoted. */
  readonly isJson?: boolean;
}

export type Evaluate = (...values: Value[]) => Value;

/** A function fitted to the types of one call. */
export interface ScalarOverload {
  /** The planner casts each argument to its parameter. */
  readonly parameters: readonly SqlType[];
  readonly result: SqlType;
  /** Unless this is set, a NULL argument gives NULL and the implementation is not called. */
  readonly acceptsNull?: boolean;
  /** Called once for each place in a query. The implementation throws `RowError` on a bad value. */
  implement(context: EvaluationContext): Evaluate;
  /** Set on an asynchronous function, and then used in place of `implement`. Such a function is volatile. */
  implementAsync?(context: EvaluationContext): (...values: Value[]) => Promise<Value>;
  /**
   * JavaScript that stands in for a call of the implementation. `args` are variable names, and `fallback` is that
   * call, for the cases that the code leaves to it. No user's text may go into the result.
   */
  inline?(args: readonly string[], fallback: string): string;
  /** Set where it depends on more than its arguments' values and types. Calls are the same only if this is. */
  readonly variant?: string;
  /** Set where this call is volatile, though other calls of the function are not. */
  readonly volatile?: boolean;
  /** Set where the compiler has a control flow of its own that skips arguments. */
  readonly control?: 'and' | 'or' | 'coalesce' | 'if' | 'in';
}

export interface FunctionDoc {
  readonly family: string;
  readonly signature: string;
  readonly description: string;
  /** SQL expressions, each with its result cast to STRING. The tests run them. */
  readonly examples: readonly (readonly [sql: string, result: string | null])[];
}

export interface ScalarFunction {
  readonly kind: 'scalar';
  /** In upper case; an operator goes by its symbol. */
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly doc?: FunctionDoc;
  /** Set where the same arguments may give another result. */
  readonly volatile?: boolean;
  /** It runs only in a job, which opens it, so it is never computed while planning. Its name is in lower case. */
  readonly isUserDefined?: boolean;
  /** See `Argument.isJson`. */
  readonly makesJson?: boolean;
  /** Throws `StatementError` where the arguments do not fit. */
  resolve(args: readonly Argument[]): ScalarOverload;
}
