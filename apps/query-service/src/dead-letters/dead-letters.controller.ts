import { Body, Controller, Delete, Get, HttpCode, Param, Post, Query } from '@nestjs/common';
import { ApiBody, ApiOkResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import { QueryHost } from '#query-host';
import { StatementError } from '#table-core';
import { ApiProblems } from '../http/problem';
import {
  DeadLetterPageDto,
  DeadLetterPagingDto,
  DeadLetterPathDto,
  DeadLetterRangeDto,
  DeletedDto,
} from './dead-letters.dto';
import { type ChosenLetterDto, ReplayDto, ReplayReportDto } from './replay.dto';

@ApiTags('queries')
@ApiProblems()
@Controller('v1/queries/:name/dead-letters')
export class DeadLettersController {
  constructor(private readonly host: QueryHost) {}

  @Get()
  @ApiOperation({ summary: 'Gives a page of dead letters, oldest first' })
  @ApiOkResponse({ type: DeadLetterPageDto })
  list(@Param('name') name: string, @Query() { after, limit }: DeadLetterPagingDto): Promise<DeadLetterPageDto> {
    return this.host.queries.deadLetters(name, after, Number(limit));
  }

  @Delete()
  @ApiOkResponse({ type: DeletedDto })
  async clear(@Param('name') name: string, @Query() { through }: DeadLetterRangeDto): Promise<DeletedDto> {
    return { deleted: await this.host.queries.deleteDeadLetters(name, through) };
  }

  @Delete(':id')
  @HttpCode(204)
  delete(@Param() { name, id }: DeadLetterPathDto): Promise<void> {
    return this.host.queries.deleteDeadLetter(name, id);
  }

  @Post('replay')
  @HttpCode(200)
  @ApiOperation({ summary: 'Runs dead letters through the query again, exactly once' })
  @ApiBody({ type: ReplayDto, required: false })
  @ApiOkResponse({ type: ReplayReportDto })
  replay(@Param('name') name: string, @Body() { letters, timeoutMs }: ReplayDto): Promise<ReplayReportDto> {
    const chosen = letters?.map((letter) => ({ id: letter.id, bytes: correctionOf(letter) }));
    return this.host.live.replay(name, { letters: chosen, timeoutMs });
  }
}

function correctionOf({ id, text, bytes }: ChosenLetterDto): Uint8Array | undefined {
  if (bytes === undefined) return text === undefined ? undefined : Buffer.from(text);
  if (text === undefined) return Buffer.from(bytes, 'base64');
  throw new StatementError(`dead letter ${id} is given both "text" and "bytes"`, { code: 'invalid-request' });
}
