import { ConnectionError, type TidetableClient } from '../../client';
import { counted } from '../../display/amounts';
import { hintOf } from '../failure';
import { type Finding, fine, warning } from './finding';

/** Unless the user has named one, there need be none yet. */
export async function checkService(client: TidetableClient, isNamed: boolean): Promise<Finding[]> {
  try {
    await client.checkReady();
  } catch (error) {
    // Another program that answers there would keep the service from starting.
    if (isNamed || !(error instanceof ConnectionError) || !error.message.startsWith('cannot reach')) throw error;
    return [fine(`none is running at ${client.url}`)];
  }
  const queries = await client.queries.list();
  const running = queries.filter(({ status }) => status === 'running');
  return [
    fine(`${client.url} is ready, and reaches its Postgres and NATS`),
    fine(`${running.length} running, of ${counted(queries.length, 'query', 'queries')}`),
    ...queries.flatMap(({ name, status, error }) =>
      error ? [warning(`query "${name}" is ${status}: ${error.message}`, hintOf(error))] : [],
    ),
  ];
}
