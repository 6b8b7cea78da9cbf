import type { SqlFunction } from '../../catalog';
import { StatementError } from '../../errors';
import { shown } from '../table/errors';
import { Declaration, type FunctionObject } from './declaration';
import type { DeclaredType, FunctionKind } from './function-classes';
import { construct, type FunctionClass, lifecycleOf } from './lifecycle';
import { scalarFunctionOf, tableFunctionOf } from './row-functions';
import { aggregateFunctionOf } from './user-aggregator';

/** An instance of one of the function classes, what their `of` gives, or a plain object with the same members. */
export interface UserFunction {
  readonly kind?: FunctionKind;
  readonly argumentTypes: readonly DeclaredType[];
  readonly restType?: DeclaredType;
  readonly resultType: DeclaredType;
}

/** Whether it is meant as a user's function or the class of one. `toSqlFunction` tells what it lacks. */
function isUserFunction(value: unknown): boolean {
  const members: unknown = typeof value === 'function' ? value.prototype : value;
  if (typeof members !== 'object' || members === null) return false;
  return 'eval' in members || 'accumulate' in members || 'argumentTypes' in members;
}

/** Checks a user's function, and gives it in the form that the planner takes. */
export function toSqlFunction(name: string, fn: unknown): SqlFunction {
  // The planner knows built-in functions by their names, which are in upper case.
  const ownName = name.toLowerCase();
  if (!isUserFunction(fn)) {
    throw new StatementError(`function "${ownName}" must be a function object or its class, and is ${shown(fn)}`, {
      code: 'invalid-function',
      hint: "write { argumentTypes: ['INT'], resultType: 'INT', eval: (n) => n + 1 }, or extend ScalarFunction",
    });
  }
  const given = fn as FunctionObject | FunctionClass;
  const declaration = new Declaration(ownName, typeof given === 'function' ? construct(ownName, given) : given);
  const code = lifecycleOf(ownName, given);
  if (declaration.kind === 'scalar') return scalarFunctionOf(declaration, code);
  return declaration.kind === 'table' ? tableFunctionOf(declaration, code) : aggregateFunctionOf(declaration, code);
}
