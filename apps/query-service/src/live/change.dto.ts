import { ApiProperty, ApiPropertyOptional, PartialType } from '@nestjs/swagger';
import { IsArray, IsBoolean, IsIn, IsInt, IsOptional, IsString } from 'class-validator';
import { CHANGE_ACTIONS, START_MODES } from '#query-host';
import type { Scalars } from '../client';
import { IsScalars, Nested } from '../http/dto';
import { QueryDto, SyncDto } from '../queries/queries.dto';

export class ChangeRequestDto extends SyncDto {
  @IsBoolean()
  @ApiPropertyOptional({ description: 'Only tells what would be done', default: false })
  dryRun: boolean = false;
}

export class PutQueryDto extends ChangeRequestDto {
  @IsOptional()
  @IsString()
  @ApiPropertyOptional({ description: 'As in the path' })
  name?: string;

  @IsString()
  @ApiProperty({ description: 'One INSERT INTO, or one statement set' })
  sql!: string;

  @IsScalars() settings?: Scalars;

  @IsBoolean()
  @ApiPropertyOptional({ description: 'Recomputes a changed query from its sources', default: false })
  rebuild: boolean = false;
}

class StartPositionDto {
  @IsString() @ApiProperty() table!: string;
  @IsIn(START_MODES) @ApiProperty({ enum: START_MODES }) mode!: (typeof START_MODES)[number];
  @IsOptional() @IsInt() @ApiPropertyOptional() sequence?: number;
  @IsOptional() @IsString() @ApiPropertyOptional({ format: 'date-time' }) timestamp?: string;
}

export class RestartDto extends ChangeRequestDto {
  @IsArray()
  @Nested(StartPositionDto)
  @ApiPropertyOptional({ type: [StartPositionDto] })
  from: StartPositionDto[] = [];

  @IsBoolean()
  @ApiPropertyOptional({ description: 'Only moves the positions, and rebuilds nothing', default: false })
  keepState: boolean = false;
}

class ChangeDto {
  @ApiProperty({ enum: CHANGE_ACTIONS }) action!: string;
  @ApiProperty({ type: [String], description: 'Why the state does not fit' }) reasons!: readonly string[];
  @ApiProperty({ type: [String], description: 'Operators whose state is kept' }) kept!: readonly string[];
  @ApiProperty({ type: [String], description: 'Operators whose state goes' }) dropped!: readonly string[];
}

/** After a dry run, only `change` is given. */
export class ChangedQueryDto extends PartialType(QueryDto) {
  @ApiProperty() change!: ChangeDto;
}
