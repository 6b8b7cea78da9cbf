import type { Queryable } from '#connectors';
import {
  builtInFunctions,
  type Catalog,
  DEFAULT_DATABASE,
  redactHints,
  type Relation,
  sameDatabase,
  Session,
  TidetableError,
} from '#table-core';
import type { CatalogOutline, FunctionOutline, PostgresTable, RelationOutline } from '../catalog-outline';
import { columnsOf } from '../result-json';
import { plays } from './catalog-tables';
import { specOf } from './table-ddl';

const MOST_POSTGRES_TABLES = 1000;
/** Operators are functions too, under names that nobody types. */
const CALLABLE = /^[A-Z]\w*$/;

export function outlineCatalog(catalog: Catalog): CatalogOutline {
  const session = new Session(catalog, { mode: 'streaming' });
  const relations: RelationOutline[] = [];
  const functions: FunctionOutline[] = builtInFunctions().flatMap(({ name, aliases = [], doc }) =>
    [name, ...aliases]
      .filter((each) => doc && CALLABLE.test(each))
      .map((each) => ({ name: each, signature: doc?.signature, description: doc?.description })),
  );
  for (const entry of catalog.all()) {
    if (entry.kind === 'catalog' || entry.kind === 'database' || !sameDatabase(entry.path, DEFAULT_DATABASE)) continue;
    if (entry.kind === 'table' || entry.kind === 'view') relations.push(outlineRelation(catalog, session, entry));
    else functions.push({ name: entry.path.name });
  }
  return { relations: relations.sort((a, b) => (a.name < b.name ? -1 : 1)), functions };
}

function outlineRelation(catalog: Catalog, session: Session, relation: Relation): RelationOutline {
  const head = { name: relation.path.name, ...boundColumns(session, relation) };
  if (relation.kind === 'view') return { ...head, roles: ['source'], view: redactHints(relation.query) };
  const roles = (['source', 'sink'] as const).filter((role) => plays(catalog, relation, role));
  return { ...head, roles, table: specOf(relation), materializedBy: relation.materializedBy };
}

/** A view whose table has gone is still listed, so that it can be dropped. */
function boundColumns(session: Session, relation: Relation): Pick<RelationOutline, 'columns' | 'error'> {
  try {
    return { columns: columnsOf(session.schemaOf(relation)) };
  } catch (error) {
    if (error instanceof TidetableError) return { columns: [], error: error.message };
    throw error;
  }
}

/** Those that a `postgres` table with no `url` could read. */
export async function listPostgresTables(database: Queryable): Promise<PostgresTable[]> {
  const { rows } = await database.query(`
    SELECT json_build_object('schema', n.nspname, 'name', c.relname, 'isView', c.relkind NOT IN ('r', 'p'),
      'columns', ARRAY(SELECT attname FROM pg_attribute
        WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum))::text AS outline
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition
      AND n.nspname NOT IN ('tidetable', 'information_schema') AND n.nspname !~ '^pg_'
      AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')
    ORDER BY n.nspname, c.relname LIMIT ${MOST_POSTGRES_TABLES}`);
  return rows.map(({ outline }) => JSON.parse(String(outline)) as PostgresTable);
}
