import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsArray, IsBoolean, IsObject, IsOptional, IsString } from 'class-validator';
import type { Scalars } from '../client';
import { IsName, IsScalars, Nested } from '../http/dto';

export class ColumnDto {
  @IsName()
  name!: string;

  @IsOptional()
  @IsString()
  @ApiPropertyOptional({ example: 'BIGINT' })
  type?: string;

  @IsOptional()
  @IsString()
  @ApiPropertyOptional({ description: 'In place of `type`, for a computed column' })
  expression?: string;

  @IsOptional()
  @IsString()
  @ApiPropertyOptional({ description: "The connector's metadata that the column holds" })
  metadata?: string;

  @IsOptional()
  @IsBoolean()
  @ApiPropertyOptional({ description: 'Set on a metadata column that is never written' })
  virtual?: boolean;
}

class WatermarkDto {
  @IsString() @ApiProperty() column!: string;
  @IsString() @ApiProperty({ example: "ts - INTERVAL '5' SECOND" }) expression!: string;
}

export class TableDto {
  @IsName()
  name!: string;

  @IsString()
  @ApiProperty({ example: 'nats' })
  connector!: string;

  @IsScalars() options?: Scalars;

  @IsOptional()
  @IsArray()
  @Nested(ColumnDto)
  @ApiPropertyOptional({ type: [ColumnDto], description: 'May be left out for a Postgres table that exists' })
  columns?: readonly ColumnDto[];

  @IsOptional()
  @IsArray()
  @IsString({ each: true })
  @ApiPropertyOptional({ type: [String] })
  primaryKey?: readonly string[];

  @IsOptional()
  @IsObject()
  @Nested(WatermarkDto)
  @ApiPropertyOptional()
  watermark?: WatermarkDto;
}

export class TableListDto {
  @ApiProperty({ type: [TableDto] }) items!: TableDto[];
}
