import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsBoolean, IsIn, IsInt, IsOptional, IsString, Max, Min } from 'class-validator';
import { QUERY_STATUSES, type QueryStatus } from '#query-host';
import type { Scalars } from '../client';
import { IsName, IsScalars } from '../http/dto';
import { PositionDto } from '../http/problem';

export class CreateQueryDto {
  @IsName()
  name!: string;

  @IsString()
  @ApiProperty({ description: 'One INSERT INTO, or one statement set' })
  sql!: string;

  @IsScalars() settings?: Scalars;
}

export class DeleteQueryDto {
  @IsIn(['true', 'false'])
  @ApiPropertyOptional({
    type: Boolean,
    description: 'Goes on even if what it left in a source or sink cannot be removed',
  })
  force: string = 'false';
}

export class ResumeDto {
  @IsOptional()
  @IsBoolean()
  @ApiPropertyOptional({ description: 'From now on, read past messages that were removed before they were read' })
  acceptDataLoss?: boolean;
}

export class SyncDto {
  @IsInt()
  @Min(1)
  @Max(3_600_000)
  @ApiPropertyOptional({ default: 30_000 })
  timeoutMs: number = 30_000;
}

class QueryErrorDto {
  @ApiProperty() code!: string;
  @ApiProperty() message!: string;
  @ApiPropertyOptional() hint?: string;
  @ApiPropertyOptional() position?: PositionDto;
}

class LookupCacheDto {
  @ApiProperty() table!: string;
  @ApiProperty({ description: 'Rows that the cache answered for' }) hits!: number;
  @ApiProperty({ description: 'Keys that the table itself was asked for' }) misses!: number;
  @ApiProperty({ type: Number, nullable: true }) hitRate!: number | null;
}

class QueryMetricsDto {
  @ApiProperty() rowsIn!: number;
  @ApiProperty() rowsOut!: number;
  @ApiProperty({ description: 'Messages that the sources hold beyond what was read. Measured only while it runs' })
  lag!: number;
  @ApiProperty() lateRows!: number;
  @ApiProperty({ description: 'Deleted ones included' }) deadLetters!: number;
  @ApiProperty() stateBytes!: number;
  @ApiPropertyOptional({ description: 'An estimate of the heap that state takes' }) stateMemoryBytes?: number;
  @ApiPropertyOptional({ description: 'The file that holds state beyond state.memory' }) stateDiskBytes?: number;
  @ApiProperty({ type: Number, nullable: true, description: 'Milliseconds since 1970' }) watermark!: number | null;
  @ApiPropertyOptional({ description: 'The table whose watermark is the least' }) watermarkWaitsFor?: string;
  @ApiPropertyOptional({ type: [LookupCacheDto], description: 'Since the query last started' })
  lookupCaches?: readonly LookupCacheDto[];

  @ApiPropertyOptional({ description: 'Since the query last started' }) commits?: number;
  @ApiPropertyOptional({ description: 'The time that those commits took together' }) commitMs?: number;
  @ApiPropertyOptional({ description: 'Failed attempts, since this replica took the query' }) restarts?: number;

  @ApiPropertyOptional({
    type: 'object',
    additionalProperties: { type: 'object', additionalProperties: { type: 'number' } },
    description: "Rows, state and more, by the ids of the plan's graph. Rows count from the query's last start",
  })
  operators?: object;
}

class RebuildDto {
  @ApiProperty({ description: "The query's id from the swap on" }) id!: string;
  @ApiProperty() sql!: string;
  @ApiProperty({ type: 'object', additionalProperties: { type: 'string' } }) settings!: Record<string, string>;
  @ApiProperty({ enum: QUERY_STATUSES }) status!: QueryStatus;
  @ApiProperty({ type: QueryErrorDto, nullable: true }) error!: QueryErrorDto | null;
  @ApiProperty() rowsIn!: number;
}

export class QueryDto {
  @ApiProperty() id!: string;
  @ApiProperty() name!: string;
  @ApiProperty() sql!: string;
  @ApiProperty({ type: 'object', additionalProperties: { type: 'string' } }) settings!: Record<string, string>;
  @ApiProperty({ enum: QUERY_STATUSES }) status!: QueryStatus;
  @ApiProperty({ type: QueryErrorDto, nullable: true }) error!: QueryErrorDto | null;
  @ApiProperty({ type: [String], description: 'The replicas that run it' }) owners!: readonly string[];
  @ApiProperty({ format: 'date-time' }) createdAt!: string;
  @ApiProperty({ description: 'The last that was committed' }) epoch!: number;
  @ApiProperty() metrics!: QueryMetricsDto;
  @ApiPropertyOptional({ description: 'Set while one runs beside it, or has failed' }) rebuild?: RebuildDto;
  @ApiProperty({ type: [Object], description: 'Keys left without their right value' }) staleKeys!: readonly object[];
  @ApiProperty({ type: [String], description: 'What works, but deserves a look' }) notices!: readonly string[];
}

export class QueryListDto {
  @ApiProperty({ type: [QueryDto] }) items!: QueryDto[];
}

export class PlanDto {
  @ApiProperty({ description: 'As EXPLAIN gives it' }) text!: string;
  @ApiProperty({ type: Object, description: 'The operators and their inputs' }) graph!: unknown;
}
