import 'reflect-metadata';
import type { Server } from 'node:http';
import type { LoggerService } from '@nestjs/common';
import { NestFactory, Reflector } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import type { Logger } from 'pino';
import type { QueryHost } from '#query-host';
import { ConnectorError, messageOf } from '#table-core';
import { AppModule } from './app.module';
import type { ServiceConfig } from './config';
import { serveConsole } from './console/serve-console';
import { Access, AccessGuard } from './http/access';
import { admission, MAX_BODY_BYTES } from './http/admission';
import { DtoPipe } from './http/dto.pipe';
import { ProblemFilter } from './http/problem.filter';
import { QueryStringGuard } from './http/query-string.guard';
import { NatsServer } from './lookup/nats-server';
import { takesRawBody } from './rows/rows.controller';
import { VERSION } from './version';

const DRAIN_MS = 2000;
/** Longer than clients and load balancers keep an idle connection, so that none sends into one that we close. */
const KEEP_ALIVE_MS = 75_000;

/** The Nest application: HTTP, and request-reply on NATS. */
export class Service {
  private constructor(
    private readonly app: NestExpressApplication,
    private readonly config: ServiceConfig,
  ) {}

  static async create(config: ServiceConfig & { natsUrl: string }, host: QueryHost, logger: Logger): Promise<Service> {
    const nats = new NatsServer(config.natsUrl, config.lookupSubject);
    const app = await NestFactory.create<NestExpressApplication>(AppModule.of(host, nats), {
      logger: nestLogger(logger),
      bodyParser: false,
      abortOnError: false,
      forceCloseConnections: true,
    });
    const access = new Access(config);
    app.disable('x-powered-by').disable('etag');
    serveConsole(app);
    // Before the body is read, and for the routes that are not Nest's own too.
    app.use(access.middleware);
    app.use(admission(config.maxRequests));
    app.useBodyParser('raw', { limit: MAX_BODY_BYTES, type: takesRawBody });
    // Whatever its content type: `curl -d` and `fetch` mislabel JSON, and a body left unread would lose its `dryRun`.
    app.useBodyParser('json', { limit: MAX_BODY_BYTES, type: () => true });
    app.useGlobalGuards(new AccessGuard(access, app.get(Reflector)), new QueryStringGuard());
    app.useGlobalPipes(new DtoPipe());
    app.useGlobalFilters(new ProblemFilter(logger));
    app.connectMicroservice({ strategy: nats }, { inheritAppConfig: true });

    const about = new DocumentBuilder()
      .setTitle('Tidetable')
      .setDescription('Streaming SQL for NATS and Postgres')
      .setVersion(VERSION)
      .addBearerAuth()
      .addSecurityRequirements('bearer')
      .build();
    SwaggerModule.setup('docs', app, () => SwaggerModule.createDocument(app, about), {
      jsonDocumentUrl: 'openapi.json',
      raw: ['json'],
      swaggerOptions: { validatorUrl: null },
    });
    return new Service(app, config);
  }

  /** Gives the URL. */
  async listen(): Promise<string> {
    const { host, port } = this.config;
    this.server.keepAliveTimeout = KEEP_ALIVE_MS;
    await this.app.listen(port, host).catch((error: unknown) => {
      throw new ConnectorError(`cannot listen on ${host}:${port}: ${messageOf(error)}`, {
        hint: 'choose another TIDETABLE_PORT or TIDETABLE_HOST',
      });
    });
    return this.app.getUrl();
  }

  /** Waits for as long as NATS is down. */
  async connectNats(): Promise<void> {
    await this.app.startAllMicroservices();
  }

  /** Takes no new connections, gives the requests under way a moment, stops the host, and closes. */
  async close(stopHost: () => Promise<void>): Promise<void> {
    await new Promise<unknown>((resolve) => {
      setTimeout(resolve, DRAIN_MS).unref();
      this.server.close(resolve);
    });
    await stopHost();
    await this.app.close();
  }

  private get server(): Server {
    return this.app.getHttpServer();
  }
}

/** Nest's account of its own start is noise at `info`. */
function nestLogger(logger: Logger): LoggerService {
  return {
    log: (message) => logger.debug(messageOf(message)),
    warn: (message) => logger.warn(messageOf(message)),
    error: (message) => logger.error(messageOf(message)),
  };
}
