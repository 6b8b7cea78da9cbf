export {
  classifyError,
  Connection,
  Database,
  isConflict,
  PostgresPools,
  type Queryable,
  quoteIdentifier,
  quoteLiteral,
  sqlState,
  type TextRow,
} from './connection';
export { createPostgresConnectors } from './connectors';
