import { bindQuery } from '../../binder';
import {
  type CatalogEntry,
  partsOf,
  type SqlFunction,
  StatementScope,
  type TemporalTableFunction,
} from '../../catalog';
import { required, StatementError, TidetableError } from '../../errors';
import { columnRange, pickColumns, type Plan } from '../../plan';
import { parseQuery, parseStatement, quoteName } from '../../sql';
import { type Schema, typeToString } from '../../types';
import type { Session } from '../session';
import { withoutPosition } from './errors';
import { FunctionNames } from './function-names';
import { Jobs, type JobSettings } from './jobs';
import type { TablePipeline } from './pipeline';
import { fillPlaceholders, findStep, newPlaceholder, placeholdersIn, type Step } from './step';
import { UnexecutedInserts } from './unexecuted-inserts';

type StepTraits = Pick<Step, 'path' | 'open' | 'continuation' | 'joinFilters' | 'ordering'>;

interface Bound {
  readonly plan: Plan;
  readonly used: readonly CatalogEntry[];
}

const shapeOf = ({ schema, changelog, bounded }: Plan): string =>
  JSON.stringify([changelog, bounded, schema.map(({ type, time }) => [typeToString(type), time])]);

/** What the Tables of one environment share. It checks each new step against the plans of its inputs alone. */
export class Context {
  readonly functions: FunctionNames;
  readonly jobs: Jobs;
  /** What `insertInto` made and nobody has run, for the older `execute` of the environment. */
  readonly unexecuted = new UnexecutedInserts<TablePipeline>();
  /** How many calls of `executeSql` have not ended. */
  pendingStatements = 0;
  /** The steps that have been put into text, which may come back at any time. */
  private readonly published = new Map<string, Step>();

  constructor(
    readonly session: Session,
    settings: JobSettings,
  ) {
    this.functions = new FunctionNames(session.catalog);
    this.jobs = new Jobs(settings);
  }

  publish(step: Step): string {
    this.published.set(step.placeholder, step);
    return step.placeholder;
  }

  /** The steps that `sql` names, once for each time that it does. */
  inputsOf(sql: string, known: readonly Step[] = []): Step[] {
    const byName = new Map(known.map((step) => [step.placeholder, step]));
    return placeholdersIn(sql).map((name) => {
      const step = byName.get(name) ?? this.published.get(name);
      if (step?.context === this) return step;
      throw new StatementError('a Table of another TableEnvironment cannot be used in this one');
    });
  }

  findFunction(name: readonly string[]): SqlFunction | undefined {
    return this.session.scope().findFunction(name);
  }

  /** By its placeholder, or by its name in the current database. */
  findTable(name: string): Step | undefined {
    const { catalog } = this.session;
    const exists = catalog.find({ kind: 'table', path: catalog.objectPath([name]) });
    return exists ? this.relation([name]) : this.published.get(name);
  }

  relation(name: readonly string[]): Step {
    const relation = this.explaining(() => this.session.scope().relation(name));
    const placeholder = newPlaceholder();
    return {
      context: this,
      placeholder,
      sql: `SELECT * FROM ${placeholder}`,
      inputs: [],
      schema: this.session.schemaOf(relation),
      path: relation.path,
      used: [relation],
      database: this.session.catalog.current,
    };
  }

  /** A step from SQL that an operator wrote. */
  derive(sql: string, inputs: readonly Step[], traits: StepTraits = {}): Step {
    return withoutPosition(() => this.query(sql, inputs, traits));
  }

  /** A step from SQL that the user wrote, in which errors have their positions. */
  userQuery(sql: string, known: readonly Step[]): Step {
    const { statement, text } = parseStatement(sql);
    if (statement.kind === 'query') return { ...this.query(sql, known), sql: text };
    throw new StatementError('only a query makes a Table', { hint: 'run any other statement with executeSql' });
  }

  private query(sql: string, known: readonly Step[], traits: StepTraits = {}): Step {
    const inputs = this.inputsOf(sql, known);
    const { plan, used } = this.bind(sql, inputs);
    // A run of filters or unions is printed as one query, so the plan for checking must not grow with it either.
    const before = traits.continuation === undefined ? undefined : inputs[0].plan;
    return {
      ...traits,
      context: this,
      placeholder: newPlaceholder(),
      sql,
      inputs,
      schema: plan.schema,
      plan: before && shapeOf(before) === shapeOf(plan) ? before : plan,
      used,
      database: this.session.catalog.current,
    };
  }

  historyOf({ name, history }: TemporalTableFunction): Schema {
    return this.session.schemaOf({ kind: 'view', path: { ...history.scope, name }, ...history });
  }

  /** The columns that a query would give. */
  probe(sql: string, inputs: readonly Step[]): Schema {
    return this.derive(sql, inputs).schema;
  }

  bind(sql: string, inputs: readonly Step[]): Bound {
    const { catalog, settings } = this.session;
    const byName = new Map(inputs.map((step) => [step.placeholder, step]));
    const plans = new Map(inputs.flatMap(({ placeholder, plan }) => (plan ? [[placeholder, plan] as const] : [])));
    const text = fillPlaceholders(sql, (name) => {
      const step = byName.get(name);
      return step?.path && !step.plan ? quoteName(partsOf(step.path)) : name;
    });
    const scope = new StatementScope(catalog);
    const { plan, visibleColumns } = this.explaining(() =>
      bindQuery(parseQuery(text), scope, settings, undefined, plans),
    );
    const visible = visibleColumns < plan.schema.length ? pickColumns(plan, columnRange(visibleColumns)) : plan;
    return { plan: visible, used: [...scope.used.values()] };
  }

  /** Puts an error in the terms of the Table API. */
  private explaining<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof TidetableError)) throw error;
      error.message = fillPlaceholders(error.message, () => 'the table');
      if (error.code === 'unknown-table' && this.pendingStatements > 0)
        Object.assign(error, { hint: 'a statement is still running: await the call that makes the table' });
      throw error;
    }
  }
}

const CONTEXTS = new WeakMap<object, Context>();

export function attachContext(owner: object, context: Context): void {
  CONTEXTS.set(owner, context);
}

/** Of an environment, a Table, a pipeline or a statement set. */
export function contextOf(owner: object): Context {
  return findStep(owner)?.context ?? required(CONTEXTS.get(owner), 'the environment');
}
