import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsInt, IsOptional, IsString, Max, Min } from 'class-validator';
import type { Json, Options } from '#table-core';
import type { Scalars } from '../client';
import { IsScalars } from '../http/dto';
import { ColumnDto } from '../tables/tables.dto';

const LARGEST_SAMPLE = 1000;

export class PreviewRequestDto {
  @IsString()
  @ApiProperty({ enum: ['nats', 'nats-kv', 'filesystem'] })
  connector!: string;

  @IsScalars() options?: Scalars;

  @IsOptional()
  @Max(LARGEST_SAMPLE)
  @Min(1)
  @IsInt()
  @ApiPropertyOptional({
    description: 'How many messages or records to look at',
    default: 100,
    maximum: LARGEST_SAMPLE,
  })
  limit?: number;
}

export class PreviewDto {
  @ApiProperty({ type: [ColumnDto] }) columns!: readonly ColumnDto[];
  @ApiProperty({ type: Object, description: "The options of the format, to be added to the table's" })
  options!: Options;
  @ApiProperty({ type: [Object], description: 'The sample, as such a table reads it' }) rows!: readonly Json[];
  @ApiProperty({ type: [String] }) notices!: readonly string[];
}
