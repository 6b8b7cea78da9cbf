import { builtInNames, findBuiltIn, type ScalarFunction, sessionNameFunctions } from '../functions';
import type { Options, TablePorts } from '../ports';
import type { CatalogView, DatabasePath, Relation, SqlFunction, TableDefinition } from './definitions';
import { type CatalogEntry, entryKey, partsOf, SYSTEM_FUNCTIONS } from './entries';
import type { SessionCatalog } from './session-catalog';

/** The names that one statement sees. It notes which it used, so that the statement can be planned without the rest. */
export class StatementScope implements CatalogView {
  /** By key. */
  readonly used = new Map<string, CatalogEntry>();

  private sessionNames: readonly ScalarFunction[] | undefined;

  /** `pending` is about to be created, and is seen as if it had been. */
  constructor(
    private readonly catalog: SessionCatalog,
    private readonly pending?: Relation,
  ) {}

  relation(name: readonly string[], scope?: DatabasePath): Relation {
    const wanted = { kind: 'table', path: this.catalog.objectPath(name, scope) } as const;
    const { pending } = this;
    return this.use(pending && entryKey(pending) === entryKey(wanted) ? pending : this.catalog.get(wanted));
  }

  /** In Flink's order: temporary system functions, built-in ones, temporary ones, permanent ones. */
  findFunction(name: readonly string[], scope?: DatabasePath): SqlFunction | undefined {
    const system =
      name.length === 1 &&
      (this.catalog.functions.get(name[0].toUpperCase()) ??
        this.defined(name, SYSTEM_FUNCTIONS) ??
        this.builtIn(name[0]));
    return system || this.defined(name, scope);
  }

  functionNames(database?: DatabasePath): string[] {
    return [...builtInNames(), ...this.userFunctionNames(database)];
  }

  userFunctionNames(database = this.catalog.current): string[] {
    const entries = [SYSTEM_FUNCTIONS, database].flatMap((parent) => this.catalog.within(partsOf(parent)));
    return [
      ...[...this.catalog.functions.keys()].map((name) => name.toLowerCase()),
      ...entries.flatMap((entry) => (entry.kind === 'function' ? [entry.path.name] : [])),
    ];
  }

  ports(table: TableDefinition, overrides?: Options): TablePorts {
    return this.catalog.permanent.connectors.ports(table, overrides);
  }

  private builtIn(name: string): SqlFunction | undefined {
    const found = findBuiltIn(name);
    this.sessionNames ??= sessionNameFunctions(this.catalog.current);
    return this.sessionNames.find((fn) => fn.name === found?.name) ?? found;
  }

  private defined(name: readonly string[], scope?: DatabasePath): SqlFunction | undefined {
    const definition = this.catalog.find({ kind: 'function', path: this.catalog.functionPath(name, scope) });
    return definition && this.catalog.permanent.codeOf(this.use(definition));
  }

  private use<Entry extends CatalogEntry>(entry: Entry): Entry {
    this.used.set(entryKey(entry), entry);
    return entry;
  }
}
