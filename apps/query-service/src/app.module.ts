import { type DynamicModule, Module } from '@nestjs/common';
import type { QueryHost } from '#query-host';
import { AccessModule } from './access/access.module';
import { CatalogModule } from './catalog/catalog.module';
import { DeadLettersModule } from './dead-letters/dead-letters.module';
import { HealthModule } from './health/health.module';
import { HostModule } from './host/host.module';
import { LiveModule } from './live/live.module';
import { LookupModule } from './lookup/lookup.module';
import type { NatsServer } from './lookup/nats-server';
import { MetricsModule } from './metrics/metrics.module';
import { PreviewModule } from './preview/preview.module';
import { QueriesModule } from './queries/queries.module';
import { RowsModule } from './rows/rows.module';
import { StatementsModule } from './statements/statements.module';
import { TablesModule } from './tables/tables.module';

@Module({
  imports: [
    StatementsModule,
    TablesModule,
    CatalogModule,
    QueriesModule,
    LiveModule,
    DeadLettersModule,
    LookupModule,
    RowsModule,
    PreviewModule,
    AccessModule,
    HealthModule,
    MetricsModule,
  ],
})
export class AppModule {
  static of(host: QueryHost, nats: NatsServer): DynamicModule {
    return { module: AppModule, imports: [HostModule.of(host, nats)] };
  }
}
