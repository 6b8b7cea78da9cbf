import { Body, Controller, HttpCode, Param, Post, Put, Res } from '@nestjs/common';
import {
  ApiAcceptedResponse,
  ApiBody,
  ApiCreatedResponse,
  ApiOkResponse,
  ApiOperation,
  ApiTags,
} from '@nestjs/swagger';
import type { Response } from 'express';
import { type ChangedQuery, QueryHost } from '#query-host';
import { StatementError } from '#table-core';
import { asTexts } from '../http/dto';
import { ApiProblems } from '../http/problem';
import { redactQuery, restoreSecrets } from '../queries/redact';
import { ChangedQueryDto, PutQueryDto, RestartDto } from './change.dto';

const STILL_REBUILDING = { type: ChangedQueryDto, description: 'The rebuild goes on' };

@ApiTags('queries')
@ApiProblems()
@Controller('v1/queries')
export class ChangeController {
  constructor(private readonly host: QueryHost) {}

  @Put(':name')
  @ApiOperation({ summary: 'Creates a query, or changes its text' })
  @ApiOkResponse({ type: ChangedQueryDto })
  @ApiCreatedResponse({ type: ChangedQueryDto })
  @ApiAcceptedResponse(STILL_REBUILDING)
  async put(
    @Param('name') name: string,
    @Body() { sql, settings, name: named = name, ...options }: PutQueryDto,
    @Res() response: Response,
  ): Promise<void> {
    if (named !== name) throw new StatementError('a query cannot be renamed', { code: 'invalid-request' });
    const stored = await this.host.queries.get(name).catch((error: unknown) => {
      if (error instanceof StatementError && error.code === 'not-found') return undefined;
      throw error;
    });
    const submission = restoreSecrets({ sql, settings: asTexts(settings) }, stored);
    answer(response, await this.host.live.put(name, submission, options));
  }

  @Post(':name/restart')
  @HttpCode(200)
  @ApiOperation({ summary: 'Runs a query again, from the start or from chosen positions' })
  @ApiBody({ type: RestartDto, required: false })
  @ApiOkResponse({ type: ChangedQueryDto })
  @ApiAcceptedResponse(STILL_REBUILDING)
  async restart(
    @Param('name') name: string,
    @Body() { from, keepState, ...options }: RestartDto,
    @Res() response: Response,
  ): Promise<void> {
    answer(response, await this.host.live.restart(name, from, { ...options, rebuild: !keepState }));
  }
}

function answer(response: Response, changed: ChangedQuery): void {
  const { id, rebuild, change } = changed;
  const created = change.action === 'create' && id !== undefined;
  response.status(created ? 201 : change.action === 'rebuild' && rebuild ? 202 : 200).json(redactQuery(changed));
}
