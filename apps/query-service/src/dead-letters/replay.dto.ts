import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { ArrayMaxSize, IsArray, IsBase64, IsOptional, IsString } from 'class-validator';
import { Nested } from '../http/dto';
import { SyncDto } from '../queries/queries.dto';
import { IsDeadLetterId } from './dead-letters.dto';

const MOST_LETTERS = 1000;

export class ChosenLetterDto {
  @IsDeadLetterId() @ApiProperty() id!: string;

  @IsOptional()
  @IsString()
  @ApiPropertyOptional({ description: 'The corrected message' })
  text?: string;

  @IsOptional()
  @IsBase64()
  @ApiPropertyOptional({ format: 'byte', description: 'The corrected message, where it is not text' })
  bytes?: string;
}

export class ReplayDto extends SyncDto {
  @IsOptional()
  @ArrayMaxSize(MOST_LETTERS)
  @IsArray()
  @Nested(ChosenLetterDto)
  @ApiPropertyOptional({ type: [ChosenLetterDto], maxItems: MOST_LETTERS, description: 'All, unless it is given' })
  letters?: ChosenLetterDto[];
}

class KeptLetterDto {
  @ApiProperty() id!: string;
  @ApiProperty({ enum: ['failed', 'refused', 'pending'] }) outcome!: string;
  @ApiProperty() cause!: string;
}

export class ReplayReportDto {
  @ApiProperty({ description: 'Applied, and deleted' }) replayed!: number;
  @ApiProperty({ description: 'Kept, with their new cause' }) failed!: number;
  @ApiProperty() refused!: number;
  @ApiProperty({ description: 'Not reached in time. They will still be replayed' }) pending!: number;
  @ApiProperty({ type: [KeptLetterDto], description: 'The first 1,000 that are kept' })
  items!: readonly KeptLetterDto[];
}
