import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsBoolean, IsIn, IsOptional, IsString } from 'class-validator';
import type { Scalars } from '../client';
import { IsScalars } from '../http/dto';

const MODES = ['batch', 'streaming'] as const;

export class ScriptDto {
  @IsString()
  @ApiProperty({ description: 'Statements, with `;` between them', example: 'SELECT 1 + 1 AS two' })
  sql!: string;

  @IsOptional()
  @IsIn(MODES)
  @ApiPropertyOptional({ enum: MODES, default: 'batch' })
  mode?: (typeof MODES)[number];

  @IsScalars() settings?: Scalars;

  @IsBoolean()
  @ApiPropertyOptional({ description: 'Stops the script wherever it is, if the caller leaves', default: false })
  stopOnClose: boolean = false;
}

export class ResultColumnDto {
  @ApiProperty() name!: string;
  @ApiProperty({ example: 'BIGINT' }) type!: string;
}

class StatementResultDto {
  @ApiProperty({ enum: ['ok', 'rows', 'query'] }) kind!: string;
  @ApiPropertyOptional({ type: [ResultColumnDto] }) columns?: ResultColumnDto[];
  @ApiPropertyOptional({ type: 'array', items: { type: 'array', items: {} } }) rows?: unknown[][];
  @ApiPropertyOptional({ description: 'Of the query that was started' }) name?: string;
  @ApiPropertyOptional({ type: [String], description: 'What works, but deserves a look' }) notices?: string[];
}

export class ScriptResultDto {
  @ApiProperty({ type: [StatementResultDto] }) results!: StatementResultDto[];
}

export class ScriptCheckDto {
  @ApiProperty({ description: 'Whether /v1/statements/stream takes it' }) streamable!: boolean;
}
