import { RowError, StatementError, UnsupportedError } from '../errors';
import {
  isBinary,
  Types,
  canCoerce,
  commonType,
  isComposite,
  isInteger,
  isNumeric,
  isString,
  typeName,
  withNullability,
  type SqlType,
  type Value,
} from '../types';
import type {
  Argument,
  Evaluate,
  EvaluationContext,
  FunctionDoc,
  ScalarFunction,
  ScalarOverload,
} from './scalar-function';

/** A type to coerce an argument to, or a rule that picks one from the argument's type and gives undefined to refuse. */
export type Parameter = SqlType | ((type: SqlType) => SqlType | undefined);

/** An implementation names its own argument types: the parameters guarantee them. */
export type Run = (...values: never[]) => Value;

export interface CallSite {
  readonly args: readonly Argument[];
  /** The parameters that the arguments are cast to. */
  readonly types: readonly SqlType[];
  readonly result: SqlType;
  readonly context: EvaluationContext;
}

/** One way to call a function. */
export type Form = {
  /** A list, or a rule over all the argument types that gives undefined to refuse them. */
  readonly takes: readonly Parameter[] | ((types: readonly SqlType[]) => readonly SqlType[] | undefined);
  /** How many of the last parameters may be left out. */
  readonly optional?: number;
  /** Takes any number of further arguments. */
  readonly rest?: Parameter;
  /** A rule may throw `StatementError`, so it is also the place to check a constant. */
  readonly returns: SqlType | ((types: readonly SqlType[], args: readonly Argument[]) => SqlType);
  /** Whether the result can be NULL. By default it can where an argument can. */
  readonly nullable?: boolean | ((args: readonly Argument[]) => boolean);
  readonly acceptsNull?: boolean;
  readonly volatile?: boolean;
  readonly variant?: (args: readonly Argument[]) => string;
  readonly control?: ScalarOverload['control'];
  /** See `ScalarOverload.inline`. The outer function gives undefined for types that it has no code for. */
  readonly inline?: (types: readonly SqlType[], result: SqlType) => ScalarOverload['inline'];
} & ({ readonly run: Run } | { readonly make: (site: CallSite) => Run });

export type Definition = Omit<FunctionDoc, 'family'> &
  Pick<ScalarFunction, 'name' | 'aliases' | 'volatile' | 'makesJson'> &
  (Form | { readonly forms: readonly Form[] });

export function defineFamily(family: string, definitions: readonly Definition[]): ScalarFunction[] {
  return definitions.map((definition) => {
    const { name, aliases, volatile, makesJson, signature, description, examples } = definition;
    const forms = 'forms' in definition ? definition.forms : [definition];
    const resolve = (args: readonly Argument[]): ScalarOverload => {
      const given = args.map((arg) => arg.type);
      for (const form of forms) {
        const types = parametersFor(form, given);
        if (types) return overloadOf(form, args, types);
      }
      throw argumentMismatch(name, args, signature);
    };
    return {
      kind: 'scalar',
      name,
      aliases,
      volatile,
      makesJson,
      doc: { family, signature, description, examples },
      resolve,
    };
  });
}

export function argumentMismatch(name: string, args: readonly Argument[], signature: string): StatementError {
  const types = args.slice(0, 10).map((arg) => typeName(arg.type));
  return new StatementError(`cannot apply ${name} to (${types.join(', ')}${args.length > 10 ? ', …' : ''})`, {
    code: 'type-mismatch',
    hint: `the form is ${signature}; CAST converts an argument`,
  });
}

function parametersFor(form: Form, given: readonly SqlType[]): readonly SqlType[] | undefined {
  const { takes, optional = 0, rest } = form;
  if (typeof takes === 'function') return takes(given);
  if (given.length < takes.length - optional || (given.length > takes.length && !rest)) return undefined;
  const types = given.map((type, at) => {
    const parameter = takes[at] ?? rest;
    if (typeof parameter === 'function') return parameter(type);
    return canCoerce(type, parameter) ? parameter : undefined;
  });
  return types.every((type) => type !== undefined) ? types : undefined;
}

function overloadOf(form: Form, args: readonly Argument[], parameters: readonly SqlType[]): ScalarOverload {
  const types = parameters.map((type, at) => withNullability(type, args[at].type.nullable));
  const { nullable = args.some((arg) => arg.type.nullable), returns } = form;
  const result = withNullability(
    typeof returns === 'function' ? returns(types, args) : returns,
    typeof nullable === 'function' ? nullable(args) : nullable,
  );
  return {
    parameters: types,
    result,
    acceptsNull: form.acceptsNull,
    volatile: form.volatile,
    variant: form.variant?.(args),
    control: form.control,
    inline: form.inline?.(types, result),
    implement: (context) => ('run' in form ? form.run : form.make({ args, types, result, context })) as Evaluate,
  };
}

/** A parameter that keeps any type that passes `test`, and reads a bare NULL as `ofNull`. */
export function such(test: (type: SqlType) => boolean, ofNull: SqlType): (type: SqlType) => SqlType | undefined {
  return (type) => (type.kind === 'NULL' ? ofNull : test(type) ? type : undefined);
}

export const anything: Parameter = (type) => type;
export const anyNumber = such(isNumeric, Types.INT);
export const anyInteger = such(isInteger, Types.INT);
export const anyString = such(isString, Types.STRING);
export const anyBinary = such(isBinary, Types.BYTES);
/** An integer of any width, as an INT. */
export const asInt: Parameter = (type) => anyInteger(type) && Types.INT;
/** Any scalar, as its text. */
export const asText: Parameter = (type) => anyString(type) ?? (isComposite(type) ? undefined : Types.STRING);

/** From `least` to `most` arguments, all cast to the type that `merge` finds for them. */
export function alike(
  least: number,
  most: number,
  merge: (types: readonly SqlType[]) => SqlType | undefined = commonType,
): (types: readonly SqlType[]) => SqlType[] | undefined {
  return (types) => {
    const common = types.length >= least && types.length <= most ? merge(types) : undefined;
    return common && types.map(() => common);
  };
}

export const firstType = (types: readonly SqlType[]): SqlType => types[0];

/** The keyword that an argument must be. */
export function keywordOf<Word extends string>(arg: Argument, what: string, words: readonly Word[]): Word {
  const given = typeof arg.constant === 'string' ? arg.constant.toUpperCase() : undefined;
  const word = words.find((candidate) => candidate === given);
  if (word) return word;
  throw new StatementError(given === undefined ? `${what} must be a literal` : `${given} is not valid as ${what}`, {
    hint: `use one of ${words.join(', ')}`,
  });
}

const MOST_REMEMBERED = 64;

/** Remembers what `compile` made of recent patterns. The usual constant pattern costs one comparison a row. */
export function remembering<Compiled>(compile: (pattern: string) => Compiled): (pattern: string) => Compiled {
  const known = new Map<string, { pattern: string; compiled: Compiled }>();
  let last: { pattern: string; compiled: Compiled } | undefined;
  return (pattern) => {
    if (last?.pattern === pattern) return last.compiled;
    last = known.get(pattern) ?? { pattern, compiled: compile(pattern) };
    if (known.size >= MOST_REMEMBERED) known.clear();
    known.set(pattern, last);
    return last.compiled;
  };
}

/** Tries a literal argument when the query is planned, so that what would fail on each row refuses the query. */
export function checkingConstant<Constant extends Value = string>(
  arg: Argument | undefined,
  check: (constant: Constant) => unknown,
): void {
  if (arg?.constant === undefined || arg.constant === null) return;
  try {
    check(arg.constant as Constant);
  } catch (error) {
    if (!(error instanceof RowError)) throw error;
    const Refusal = error.code === 'unsupported-pattern' ? UnsupportedError : StatementError;
    throw new Refusal(error.message, { hint: error.hint });
  }
}
