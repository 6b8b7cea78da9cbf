import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get, Header } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiProduces, ApiTags } from '@nestjs/swagger';
import { collectDefaultMetrics, Registry } from 'prom-client';
import { QueryHost } from '#query-host';
import { TransientError } from '#table-core';
import { ApiProblems } from '../http/problem';
import { NatsServer } from '../lookup/nats-server';
import { queryMetrics } from './query-metrics';

/** Under Prometheus's own 10 s, so that a silent Postgres shows as down, and not as a failed scrape. */
const LIST_TIMEOUT_MS = 5000;
/** The default, 10 ms, would keep an idle service busy. */
const EVENT_LOOP_SAMPLE_MS = 500;

@ApiTags('health')
@ApiProblems()
@Controller('metrics')
export class MetricsController {
  private readonly process = new Registry();

  constructor(
    private readonly host: QueryHost,
    private readonly nats: NatsServer,
  ) {
    collectDefaultMetrics({ register: this.process, eventLoopMonitoringPrecision: EVENT_LOOP_SAMPLE_MS });
  }

  @Get()
  @Header('content-type', Registry.PROMETHEUS_CONTENT_TYPE)
  @ApiOperation({ summary: 'Metrics for Prometheus: of every query and operator, and of this process' })
  @ApiProduces('text/plain')
  @ApiOkResponse({ type: String })
  async scrape(): Promise<string> {
    const listed = this.host.queries.list().catch((error: unknown) => {
      if (error instanceof TransientError) return undefined;
      throw error;
    });
    const queries = await Promise.race([listed, sleep(LIST_TIMEOUT_MS, undefined, { ref: false })]);
    return Registry.merge([queryMetrics(queries, this.nats.isConnected()), this.process]).metrics();
  }
}
