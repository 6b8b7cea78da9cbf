import { PostgresPools } from '#connectors';
import type { QueryDescription } from '#table-core';
import { freshDatabase, uniqueName } from '../../../test/support/servers';
import { Leases } from '../src/store/leases';
import { QueryStore } from '../src/store/query-store';
import { StoredCatalog } from '../src/store/stored-catalog';

export type OwningReplica = Awaited<ReturnType<typeof openOwningReplica>>;

/** A migrated database of its own, and one replica that has joined it. Call `close` at the end. */
export async function openOwningReplica() {
  const fresh = await freshDatabase();
  const database = new PostgresPools(fresh.url).own();
  await (await StoredCatalog.open(database)).close();
  const leases = new Leases(database, 'home');
  await leases.join();
  return {
    fresh,
    database,
    leases,
    /** Stores a query, and claims it. */
    async ownQuery(sql = '', description = {} as QueryDescription) {
      const query = { name: uniqueName(), sql, settings: {}, description, dependencies: [] };
      await new QueryStore(database, 100, () => undefined).insert(query);
      return (await leases.claim()).find(({ name }) => name === query.name)!;
    },
    close: () => Promise.all([database.close(), fresh.close()]),
  };
}
