import type { Stage } from './stage';
import { uniqueName } from './servers';

export const SUMS = 'SELECT k, SUM(v) FROM $in GROUP BY k';
export const COUNTS = 'SELECT k, COUNT(*) FROM $in GROUP BY k';

/** A stream `$in` of (k, v), a table `$out` of (k, n), and a query between them. */
export async function pipelineOn({ service, database, nats }: Stage, select?: string) {
  const name = uniqueName('q');
  const path = `/v1/queries/${name}`;
  const expand = (sql: string) => sql.replaceAll('$in', `${name}_in`).replaceAll('$out', name);
  await service.sql(
    expand(`
      CREATE TABLE $in (k STRING, v INT, seq BIGINT METADATA FROM 'sequence' VIRTUAL)
        WITH ('connector' = 'nats', 'subject' = '$in', 'stream' = '$in');
      CREATE TABLE $out (k STRING, n BIGINT, PRIMARY KEY (k) NOT ENFORCED)
        WITH ('connector' = 'postgres', 'table-name' = '$out')`),
  );
  const put = (text: string, rest: object = {}) =>
    service.http.put(path).send({ sql: expand(`INSERT INTO $out ${text}`), ...rest });
  const send = async (...messages: (string | [string, number])[]) => {
    for (const each of messages) {
      const body = typeof each === 'string' ? each : JSON.stringify({ k: each[0], v: each[1] });
      await nats.jetstream().publish(`${name}_in`, body);
    }
  };
  if (select) await put(select).expect(201);
  return {
    name,
    path,
    expand,
    put,
    send,
    publish: (...messages: Parameters<typeof send>) => send(...messages).then(() => service.sync(name)),
    rows: async () => {
      const rows = await database.query(`SELECT k, n FROM ${name} ORDER BY k`);
      return Object.fromEntries(rows.map(({ k, n }) => [k, Number(n)]));
    },
    letters: async () => (await service.http.get(`${path}/dead-letters`).expect(200)).body.items,
    replay: (body: object = {}, status = 200) => service.post(`${path}/dead-letters/replay`, body, status),
  };
}
