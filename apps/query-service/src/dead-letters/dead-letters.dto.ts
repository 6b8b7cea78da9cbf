import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional, IsString, Matches } from 'class-validator';

export const IsDeadLetterId = (): PropertyDecorator =>
  Matches(/^\d{1,18}$/, { message: '$property must be the id of a dead letter' });

export class DeadLetterPathDto {
  @IsString() @ApiProperty() name!: string;
  @IsDeadLetterId() @ApiProperty() id!: string;
}

export class DeadLetterPagingDto {
  @IsDeadLetterId()
  @ApiPropertyOptional({ description: 'The `next` of the page before' })
  after: string = '0';

  @Matches(/^([1-9]\d{0,2}|1000)$/, { message: 'limit must be a whole number from 1 to 1000' })
  @ApiPropertyOptional({ type: Number, default: 100 })
  limit: string = '100';
}

export class DeadLetterRangeDto {
  @IsOptional()
  @IsDeadLetterId()
  @ApiPropertyOptional({ description: 'Keeps those with later ids' })
  through?: string;
}

class DeadLetterDto {
  @ApiProperty() id!: string;
  @ApiProperty() epoch!: number;
  @ApiProperty({ format: 'date-time' }) createdAt!: string;
  @ApiProperty({ enum: ['decode', 'compute', 'late', 'sink'] }) stage!: string;
  @ApiProperty() operator!: string;
  @ApiProperty() code!: string;
  @ApiProperty() cause!: string;
  @ApiProperty() replayable!: boolean;
  @ApiPropertyOptional() table?: string;
  @ApiPropertyOptional({ type: Object, description: 'Where the message is in its source' }) position?: unknown;
  @ApiPropertyOptional({ format: 'byte', description: 'The message' }) bytes?: string;
  @ApiPropertyOptional({ description: 'The message, where it is UTF-8' }) text?: string;
  @ApiPropertyOptional({ type: Object, description: 'What the operator or sink was given' }) row?: unknown;
}

export class DeadLetterPageDto {
  @ApiProperty({ type: [DeadLetterDto] }) items!: readonly DeadLetterDto[];
  @ApiProperty({ type: String, nullable: true }) next!: string | null;
}

export class DeletedDto {
  @ApiProperty() deleted!: number;
}
