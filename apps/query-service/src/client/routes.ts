import type { Catalog, PostgresTable } from './catalog-types';
import type * as Q from './query-types';
import type * as T from './types';

/** Each route's `body`, query string (`search`) and JSON `reply`. A test holds this to the OpenAPI document. */
export interface Routes {
  'POST /v1/statements': { body: T.Script; reply: { results: readonly T.StatementResult[] } };
  'POST /v1/statements/stream': { body: T.StreamedScript };
  'POST /v1/apply': { body: Q.Pipeline; reply: Q.PipelineReport };
  'POST /v1/sources': { body: T.TableSpec; reply: T.TableSpec };
  'GET /v1/sources': { reply: T.List<T.TableSpec> };
  'GET /v1/sources/{name}': { reply: T.TableSpec };
  'DELETE /v1/sources/{name}': object;
  'POST /v1/sinks': { body: T.TableSpec; reply: T.TableSpec };
  'GET /v1/sinks': { reply: T.List<T.TableSpec> };
  'GET /v1/sinks/{name}': { reply: T.TableSpec };
  'DELETE /v1/sinks/{name}': object;
  'POST /v1/tables/{name}/lookup': { body: T.LookupRequest; reply: { rows: readonly (T.JsonRow | null)[] } };
  'POST /v1/tables/{name}/rows': { body: readonly object[]; reply: T.WrittenRows };
  'POST /v1/statements/check': { body: T.Script; reply: { streamable: boolean } };
  'GET /v1/catalog': { reply: Catalog };
  'GET /v1/catalog/postgres-tables': { reply: T.List<PostgresTable> };
  'POST /v1/preview': { body: T.PreviewRequest; reply: T.Preview };
  'POST /v1/queries': { body: Q.NewQuery; reply: Q.Query };
  'GET /v1/queries': { reply: T.List<Q.Query> };
  'GET /v1/queries/{name}': { reply: Q.Query };
  'PUT /v1/queries/{name}': { body: Q.QueryUpdate; reply: Q.ChangedQuery };
  'DELETE /v1/queries/{name}': { search: { force?: boolean } };
  'POST /v1/queries/{name}/pause': { reply: Q.Query };
  'POST /v1/queries/{name}/resume': { body: { acceptDataLoss?: boolean }; reply: Q.Query };
  'POST /v1/queries/{name}/sync': { body: Q.Waiting; reply: Q.Query };
  'POST /v1/queries/{name}/restart': { body: Q.RestartRequest; reply: Q.ChangedQuery };
  'GET /v1/queries/{name}/plan': { reply: Q.Plan };
  'GET /v1/queries/{name}/changes': { search: { snapshot?: boolean } };
  'GET /v1/queries/{name}/dead-letters': { search: { after?: string; limit?: number }; reply: Q.DeadLetterPage };
  'DELETE /v1/queries/{name}/dead-letters': { search: { through?: string }; reply: { deleted: number } };
  'DELETE /v1/queries/{name}/dead-letters/{id}': object;
  'POST /v1/queries/{name}/dead-letters/replay': { body: Q.ReplayRequest; reply: Q.ReplayReport };
  'GET /v1/access': { reply: { role: T.Role } };
  'GET /health/live': object;
  'GET /health/ready': object;
  'GET /metrics': object;
}

export type Route = keyof Routes;
export type PartOf<R extends Route, Part extends string> = Routes[R] extends Record<Part, infer P> ? P : undefined;
