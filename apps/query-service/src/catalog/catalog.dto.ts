import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import type { TableRole } from '#query-host';
import { ResultColumnDto } from '../statements/statements.dto';
import { TableDto } from '../tables/tables.dto';

class RelationDto {
  @ApiProperty() name!: string;
  @ApiProperty({ enum: ['source', 'sink'], isArray: true }) roles!: readonly TableRole[];
  @ApiProperty({ type: [ResultColumnDto], description: 'As a query sees them' }) columns!: readonly ResultColumnDto[];
  @ApiPropertyOptional({ description: 'Why no query can use it at present' }) error?: string;
  @ApiPropertyOptional() table?: TableDto;
  @ApiPropertyOptional({ description: 'The query of a view' }) view?: string;
  @ApiPropertyOptional({ description: 'The continuous query of a materialized table' }) materializedBy?: string;
}

class FunctionDto {
  @ApiProperty() name!: string;
  @ApiPropertyOptional() signature?: string;
  @ApiPropertyOptional() description?: string;
}

export class CatalogDto {
  @ApiProperty({ type: [RelationDto] }) relations!: readonly RelationDto[];
  @ApiProperty({ type: [FunctionDto] }) functions!: readonly FunctionDto[];
}

class PostgresTableDto {
  @ApiProperty() schema!: string;
  @ApiProperty() name!: string;
  @ApiProperty() isView!: boolean;
  @ApiProperty({ type: [String] }) columns!: readonly string[];
}

export class PostgresTableListDto {
  @ApiProperty({ type: [PostgresTableDto] }) items!: PostgresTableDto[];
}
