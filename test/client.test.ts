import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { ApiError, ConnectionError, TidetableClient } from '../apps/query-service/src/client';
import { clientFields, documentedFields } from './support/api-fields';
import { freePort } from './support/servers';
import { type ServiceProcess, startService } from './support/service';

let service: ServiceProcess;
let client: TidetableClient;

beforeAll(async () => {
  const started = await startService();
  service = started.service;
  client = new TidetableClient({ url: service.url });
  return started.close;
});

test('the client has each route and field of the OpenAPI document, and no other', async () => {
  const { body } = await service.http.get('/openapi.json');
  const documented = documentedFields(body);
  const typed = clientFields(documented.opaque);
  const only = (a: string[], b: string[]) => a.filter((line) => !b.includes(line));
  expect(documented.lines).toContain('GET /v1/queries/{name} reply.metrics.rowsIn: number');
  expect({ document: only(documented.lines, typed.lines), client: only(typed.lines, documented.lines) }).toEqual({
    document: [],
    client: [],
  });

  const methods = ['client', 'resources'].map((file) =>
    readFileSync(`apps/query-service/src/client/${file}.ts`, 'utf8'),
  );
  const isCalled = (route: string) =>
    [`'${route}'`, `\`${route.replace(/sources|sinks/, '${this.role}')}\``].some((call) =>
      methods.join().includes(call),
    );
  expect(typed.routes.filter((route) => !isCalled(route))).toEqual([]);
});

test('it turns failures into typed errors', async () => {
  const wrong = await client.execute('SELECT nothing').catch((error) => error);
  expect(wrong).toBeInstanceOf(ApiError);
  expect(wrong).toMatchObject({ status: 400, position: { line: 1, column: 8, length: 7 } });
  await expect(client.queries.get('a/b?c')).rejects.toMatchObject({ message: 'query "a/b?c" does not exist' });
  await expect(client.queries.delete('..')).rejects.toThrow('cannot be part of a URL');
  const nobody = new TidetableClient({ url: `http://127.0.0.1:${await freePort()}` });
  await expect(nobody.checkLive()).rejects.toBeInstanceOf(ConnectionError);
});

test('it iterates over a stream, and throws the problem that ends one', async () => {
  const events: unknown[] = [];
  const read = async (sql: string) => {
    for await (const { event, data } of client.stream(sql)) events.push(event === 'changes' ? data.changes : event);
  };
  await read("SELECT REPEAT('é', 100000) AS s");
  expect(events).toEqual(['columns', [{ op: '+I', data: { s: 'é'.repeat(100_000) } }], 'end']);
  await expect(read('SELECT 1 / x FROM (VALUES (1), (0)) AS t(x)')).rejects.toMatchObject({ status: 422 });
});
