import { Body, Controller, Header, HttpCode, Post, Res } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import type { Response } from 'express';
import { QueryHost } from '#query-host';
import type { Role } from '../client';
import { CallerRole, ReadOnly } from '../http/access';
import { asTexts } from '../http/dto';
import { ApiProblems } from '../http/problem';
import { ScriptCheckDto, ScriptDto, ScriptResultDto } from './statements.dto';

@ApiTags('statements')
@ApiProblems()
@Controller('v1/statements')
export class StatementsController {
  constructor(private readonly host: QueryHost) {}

  @Post()
  @HttpCode(200)
  @ReadOnly()
  @Header('content-type', 'application/json')
  @ApiOperation({ summary: 'Runs a script, and gives one result for each statement' })
  @ApiOkResponse({ type: ScriptResultDto })
  async run(
    @Body() { sql, mode, settings, stopOnClose }: ScriptDto,
    @CallerRole() role: Role,
    @Res({ passthrough: true }) response: Response,
  ): Promise<string> {
    const left = new AbortController();
    if (stopOnClose) response.once('close', () => left.abort());
    const script = { sql, mode, settings: asTexts(settings), readOnly: role === 'read' };
    return `{"results":${await this.host.executeToJson(script, left.signal)}}`;
  }

  @Post('check')
  @HttpCode(200)
  @ReadOnly()
  @ApiOperation({ summary: "Answers with a script's first mistake, and runs nothing" })
  @ApiOkResponse({ type: ScriptCheckDto })
  check(@Body() { sql, mode, settings }: ScriptDto): Promise<ScriptCheckDto> {
    return this.host.check({ sql, mode, settings: asTexts(settings) });
  }
}
