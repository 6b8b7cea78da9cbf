import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsBoolean, IsString } from 'class-validator';
import { PIPELINE_ACTIONS, PIPELINE_OBJECTS } from '#query-host';
import { ChangeRequestDto } from './change.dto';

export class PipelineDto extends ChangeRequestDto {
  @IsString()
  @ApiProperty({ description: 'CREATE, SET and INSERT statements, with `;` between them' })
  sql!: string;

  @IsBoolean()
  @ApiPropertyOptional({ description: 'Recomputes each changed query whose state does not fit', default: false })
  rebuild: boolean = false;

  @IsBoolean()
  @ApiPropertyOptional({ description: 'Drops the queries, tables, views and functions that it lacks', default: false })
  prune: boolean = false;
}

class PipelineStepDto {
  @ApiProperty({ enum: PIPELINE_OBJECTS }) object!: string;
  @ApiProperty() name!: string;
  @ApiProperty({ enum: PIPELINE_ACTIONS }) action!: string;
  @ApiPropertyOptional({ description: 'As SQL, with secrets hidden' }) before?: string;
  @ApiPropertyOptional() after?: string;
  @ApiProperty({ type: [String] }) reasons!: readonly string[];
  @ApiPropertyOptional() hint?: string;
}

export class PipelineReportDto {
  @ApiProperty({ type: [PipelineStepDto] }) steps!: readonly PipelineStepDto[];
  @ApiProperty({ type: [String], description: 'The queries whose rebuild goes on' }) rebuilding!: readonly string[];
}
