import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createConnectors } from '#connectors';
import { Catalog, type Connector, type EpochStore, type PhysicalPlan, Session, startJob } from '#table-core';
import { connectNats, freshDatabase, scratchDir, sharedServers } from '../../../../test/support/servers';
import { DEFAULT_LIMITS } from '../../src/options';
import { PostgresEpochStore } from '../../src/store/epoch-store';
import { openOwningReplica } from '../owning-replica';

/** In the order in which an epoch passes them. Its sources acknowledge it between the last two. */
export const POINTS = [
  'before the commit',
  'after the commit',
  'before a delivery',
  'after a delivery',
  "after a delivery's record",
  'after the acknowledgement',
] as const;

export interface Kill {
  readonly point: (typeof POINTS)[number];
  /** How many times the job passes that point first. */
  readonly passes: number;
}

class Killed extends Error {}

const BATCH_ROWS = 5;
/** So that a small input makes many epochs, and one is always computed ahead of the commit. */
const BATCHES_PER_COMMIT = 2;

function paced(connector: Connector, isPaced: () => boolean): Connector {
  return {
    ...connector,
    ports(table) {
      const { source, ...others } = connector.ports(table);
      if (!source) return others;
      const open: typeof source.open = async (request, context) => {
        const reader = await source.open(request, context);
        const [read, committed] = [reader.read.bind(reader), reader.committed?.bind(reader)];
        let credit = BATCHES_PER_COMMIT;
        reader.read = (maxRows) => {
          if (credit <= 0 && isPaced()) return 'empty';
          const batch = read(maxRows);
          if (batch !== 'empty') credit--;
          return batch;
        };
        reader.committed = (position) => {
          committed?.(position);
          credit = BATCHES_PER_COMMIT;
          request.wake();
        };
        return reader;
      };
      return { ...others, source: { ...source, open } };
    },
  };
}

function announcingDeliveries(connector: Connector, onDelivery: () => void): Connector {
  return {
    ...connector,
    ports(table) {
      const ports = connector.ports(table);
      const { sink } = ports;
      if (sink?.delivery !== 'outbox') return ports;
      const open: typeof sink.open = async (request, context) => {
        const writer = await sink.open(request, context);
        const write = writer.write.bind(writer);
        writer.write = async (changes, epoch) => {
          onDelivery();
          return write(changes, epoch);
        };
        return writer;
      };
      return { ...ports, sink: { ...sink, open } };
    },
  };
}

function killable(store: PostgresEpochStore, pass: (point: Kill['point']) => void): EpochStore {
  const [commit, delivered] = [store.commit.bind(store), store.delivered.bind(store)];
  store.commit = async (epoch, write) => {
    await commit(epoch, async (transaction) => {
      const record = await write(transaction);
      pass('before the commit');
      return record;
    });
    pass('after the commit');
  };
  store.delivered = async (sink, epoch) => {
    pass('after a delivery');
    await delivered(sink, epoch);
    pass("after a delivery's record");
  };
  return store;
}

export type Harness = Awaited<ReturnType<typeof openHarness>>;

/** Runs jobs in this process, on the real epoch store and connectors. A killed job keeps nothing for the next. */
export async function openHarness() {
  const [replica, other, nats] = await Promise.all([openOwningReplica(), freshDatabase(), connectNats()]);
  const { fresh: own, database, leases } = replica;
  const folder = scratchDir();
  let isPaced = true;
  let pass: (point: Kill['point']) => void;
  const connectors = createConnectors({ databaseUrl: own.url, natsUrl: sharedServers().natsUrl, files: { folder } });
  const catalog = new Catalog({
    connectors: connectors.map((connector) =>
      announcingDeliveries(
        paced(connector, () => isPaced),
        () => pass('before a delivery'),
      ),
    ),
  });

  /** Gives whether it was killed. If not, all that its sources hold is committed and delivered. */
  async function attempt(plan: PhysicalPlan, queryId: string, kill?: Kill): Promise<boolean> {
    let passes = kill?.passes ?? 0;
    pass = (point) => {
      if (point === kill?.point && passes-- <= 0) throw new Killed();
    };
    isPaced = kill !== undefined;
    const store = killable(new PostgresEpochStore(database, queryId, leases.replicaId, DEFAULT_LIMITS), pass);
    const onCommit = () => pass('after the acknowledgement');
    const job = startJob(plan, { queryId, store, onCommit, batchRows: BATCH_ROWS });
    // If it fails, `done` tells why.
    job.sync().then(
      () => job.stop(),
      () => job.stop(),
    );
    try {
      await job.done;
      return false;
    } catch (error) {
      if (error instanceof Killed) return true;
      throw error;
    }
  }

  async function createQuery(tables: readonly string[], sql: string) {
    const session = new Session(catalog, { errorPolicy: 'fail' });
    for (const table of tables) await session.execute(`CREATE TEMPORARY TABLE ${table}`);
    const { plan, description } = session.prepare(sql);
    const { id: queryId } = await replica.ownQuery(sql, description);
    return {
      run: (kill?: Kill) => attempt(plan, queryId, kill),
      async release() {
        for (const { id: operatorId, spec } of plan.nodes)
          if (spec.kind === 'scan') await spec.port.release?.({ queryId, operatorId });
      },
    };
  }

  return {
    own,
    other,
    nats,
    manager: await nats.jetstreamManager(),
    createQuery,
    folder(name: string) {
      mkdirSync(join(folder, name), { recursive: true });
      return join(folder, name);
    },
    async close() {
      await Promise.all([
        ...connectors.map((connector) => connector.close?.()),
        replica.close(),
        other.close(),
        nats.close(),
      ]);
      rmSync(folder, { recursive: true });
    },
  };
}
