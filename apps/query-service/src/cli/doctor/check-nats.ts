import { connect, type NatsConnection } from 'nats';
import { natsClientOptions } from '#connectors';
import { counted } from '../../display/amounts';
import { failureOf } from '../failure';
import { CHECK_TIMEOUT_MS, checkVersion, fault, type Finding, fine } from './finding';

export async function checkNats(url: string): Promise<Finding[]> {
  const options = natsClientOptions(url);
  let connection: NatsConnection;
  try {
    connection = await connect({ ...options, reconnect: false, timeout: CHECK_TIMEOUT_MS / 2 });
  } catch (error) {
    return [fault(`cannot connect to ${options.servers}: ${failureOf(error).message}`, 'check NATS_URL')];
  }
  try {
    return [
      fine(`connected to ${connection.getServer()}`),
      checkVersion('NATS', connection.info?.version ?? '0', '2.10'),
      await checkJetStream(connection),
    ];
  } finally {
    await connection.close();
  }
}

async function checkJetStream(connection: NatsConnection): Promise<Finding> {
  if (!connection.info?.jetstream) return fault('JetStream is off', 'start nats-server with --jetstream');
  try {
    const manager = await connection.jetstreamManager({ timeout: CHECK_TIMEOUT_MS / 4, checkAPI: false });
    return fine(`may use JetStream, which has ${counted((await manager.getAccountInfo()).streams, 'stream')}`);
  } catch (error) {
    const hint = 'enable it for the account, and let the user publish to $JS.API.> and subscribe to _INBOX.>';
    return fault(`may not use JetStream: ${failureOf(error).message}`, hint);
  }
}
