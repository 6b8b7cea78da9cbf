import { type Logger, pino } from 'pino';
import { QueryHost, stateFolderIn } from '#query-host';
import { readConfig, type ServiceConfig } from '../config';
import { type EmbeddedServers, startEmbeddedServers } from '../embedded';
import { homeOf } from '../host/home';
import { ExitCode, failureOf, UsageError } from './failure';
import { note } from './terminal/screen';

/** Serves until a signal comes. Then each query commits its epoch, and the embedded servers stop last. */
export async function serve(args: readonly string[]): Promise<ExitCode> {
  if (args.length > 0) {
    throw new UsageError(
      `serve takes no arguments, and was given "${args[0]}"`,
      'it is set up by environment variables, such as TIDETABLE_PORT',
    );
  }
  const config = readSettings();
  const logger = pino({ level: config.logLevel, base: undefined });
  // The handlers stay, since npm and the terminal each pass on the same Ctrl-C.
  const stopAsked = new Promise<void>((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => resolve());
  });
  const { dataDir, databaseUrl, natsUrl } = config;
  // A first start makes a database and may fetch NATS, so it is not quick.
  if (!databaseUrl || !natsUrl) note(`Starting the embedded servers, with their data in ${dataDir}`);
  const embedded = await startEmbeddedServers({ dataDir, postgres: !databaseUrl, nats: !natsUrl });
  try {
    await run(config, embedded, logger, stopAsked);
    return ExitCode.ok;
  } finally {
    await embedded.stop();
  }
}

function readSettings(): ServiceConfig {
  try {
    return readConfig(process.env);
  } catch (error) {
    throw new UsageError(failureOf(error).message);
  }
}

async function run(
  config: ServiceConfig,
  embedded: EmbeddedServers,
  logger: Logger,
  stopAsked: Promise<void>,
): Promise<void> {
  const databaseUrl = String(config.databaseUrl ?? embedded.databaseUrl);
  const natsUrl = String(config.natsUrl ?? embedded.natsUrl);
  const { files, functionsDir, limits } = config;
  const host = new QueryHost({
    databaseUrl,
    natsUrl,
    files,
    functionsDir,
    stateDir: stateFolderIn(config.dataDir),
    allowedHosts: config.allowedHosts,
    limits,
    logger,
    home: homeOf(config.dataDir),
  });
  const { Service } = await import('../service.js');
  const service = await Service.create({ ...config, natsUrl }, host, logger);
  try {
    // The probes answer from here on, also while Postgres or NATS is down.
    const url = await service.listen();
    const ready = Promise.all([host.start(), service.connectNats()]).then(() => announce(url, embedded, logger));
    await Promise.race([stopAsked, ready.then(() => stopAsked)]);
    logger.info('stopping');
  } finally {
    await service.close(() => host.stop());
  }
}

/** The passwords of the embedded servers go to the terminal, on stderr, and never into the log on stdout. */
function announce(url: string, { databaseUrl, natsUrl }: EmbeddedServers, logger: Logger): void {
  logger.info({ url }, 'ready');
  const lines = [`Tidetable is ready at ${url} (open it for the console; API reference: ${url}/docs)`];
  if (databaseUrl) lines.push(`  Embedded Postgres:  psql ${databaseUrl}`);
  if (natsUrl) lines.push(`  Embedded NATS:      nats --server ${natsUrl} stream ls`);
  note(lines.join('\n'));
}
