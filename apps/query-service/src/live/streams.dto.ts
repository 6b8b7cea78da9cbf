import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsIn, IsString } from 'class-validator';
import type { Scalars } from '../client';
import { IsScalars } from '../http/dto';

export class WatchDto {
  @IsIn(['true', 'false'])
  @ApiPropertyOptional({ type: Boolean, default: true, description: 'False leaves the rows out of the snapshot' })
  snapshot: string = 'true';
}

export class StreamedScriptDto {
  @IsString()
  @ApiProperty({ description: 'One SELECT, after any SET, USE and temporary definitions' })
  sql!: string;

  @IsScalars() settings?: Scalars;
}
