// The airports are the FAA's and the flights the US Bureau of Transportation Statistics', through `vega-datasets`.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'csv-parse/sync';
import type { Pool } from 'pg';
import { TidetableClient } from 'tidetable/client';

export interface Flight {
  readonly date: string;
  readonly delay: number;
  readonly distance: number;
  readonly origin: string;
  readonly destination: string;
}

export const QUERY_NAME = 'delays_by_state';

export const QUERY = `INSERT INTO delays_by_state
SELECT a.state,
       COUNT(*),
       SUM(CASE WHEN f.delay >= 15 THEN 1 ELSE 0 END),
       CAST(AVG(CAST(f.delay AS DECIMAL(10, 0))) AS DECIMAL(6, 1)),
       MAX(f.delay)
FROM flights AS f
JOIN airports FOR SYSTEM_TIME AS OF f.arrived AS a ON a.iata = f.origin
GROUP BY a.state`;

function readDataset(name: string): string {
  return readFileSync(join(dirname(require.resolve('vega-datasets')), '../data', name), 'utf8');
}

export function readFlights(): Flight[] {
  return JSON.parse(readDataset('flights-20k.json')) as Flight[];
}

/** Gives how many there are. */
export async function loadAirports(postgres: Pool): Promise<number> {
  const airports = parse(readDataset('airports.csv'), { columns: true });
  await postgres.query(`CREATE TABLE airports (
    iata text PRIMARY KEY, name text, city text, state text, country text, latitude float8, longitude float8)`);
  await postgres.query('INSERT INTO airports SELECT * FROM json_populate_recordset(NULL::airports, $1)', [
    JSON.stringify(airports),
  ]);
  return airports.length;
}

/** Registers the three tables and the query with the service at `url`. */
export async function registerPipeline(url: string, subject: string, stream: string): Promise<void> {
  const client = new TidetableClient({ url });
  await client.sources.create({
    name: 'flights',
    connector: 'nats',
    options: { subject, stream },
    columns: [
      { name: 'origin', type: 'STRING' },
      { name: 'destination', type: 'STRING' },
      { name: 'delay', type: 'INT' },
      { name: 'arrived', expression: 'PROCTIME()' },
    ],
  });
  // With no columns given, they and the key are taken from Postgres.
  await client.sources.create({
    name: 'airports',
    connector: 'postgres',
    options: { 'table-name': 'airports' },
  });
  await client.sinks.create({
    name: 'delays_by_state',
    connector: 'postgres',
    options: { 'table-name': 'delays_by_state' },
    columns: [
      { name: 'state', type: 'STRING' },
      { name: 'flights', type: 'BIGINT' },
      { name: 'delayed', type: 'BIGINT' },
      { name: 'mean_delay', type: 'DECIMAL(6, 1)' },
      { name: 'worst_delay', type: 'INT' },
    ],
    primaryKey: ['state'],
  });
  await client.queries.create({ name: QUERY_NAME, sql: QUERY });
}
