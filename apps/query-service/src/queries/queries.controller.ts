import { Body, Controller, Delete, Get, HttpCode, Param, Post, Query, UseInterceptors } from '@nestjs/common';
import { ApiBody, ApiCreatedResponse, ApiOkResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import { QueryHost } from '#query-host';
import { ReadOnly } from '../http/access';
import { asTexts } from '../http/dto';
import { ApiProblems } from '../http/problem';
import { CreateQueryDto, DeleteQueryDto, PlanDto, QueryDto, QueryListDto, ResumeDto, SyncDto } from './queries.dto';
import { RedactQueries, restoreSecrets } from './redact';

@ApiTags('queries')
@ApiProblems()
@UseInterceptors(RedactQueries)
@Controller('v1/queries')
export class QueriesController {
  constructor(private readonly host: QueryHost) {}

  @Post()
  @ApiOperation({ summary: 'Starts a continuous query' })
  @ApiCreatedResponse({ type: QueryDto })
  create(@Body() { name, sql, settings }: CreateQueryDto): Promise<QueryDto> {
    return this.host.queries.create(name, restoreSecrets({ sql, settings: asTexts(settings) }));
  }

  @Get()
  @ApiOkResponse({ type: QueryListDto })
  async list(): Promise<QueryListDto> {
    return { items: await this.host.queries.list() };
  }

  @Get(':name')
  @ApiOkResponse({ type: QueryDto })
  get(@Param('name') name: string): Promise<QueryDto> {
    return this.host.queries.get(name);
  }

  @Delete(':name')
  @HttpCode(204)
  @ApiOperation({ summary: 'Stops a query, and deletes its state and dead letters. Its sinks keep their rows' })
  delete(@Param('name') name: string, @Query() { force }: DeleteQueryDto): Promise<void> {
    return this.host.queries.delete(name, { force: force === 'true' });
  }

  @Post(':name/pause')
  @HttpCode(200)
  @ApiOperation({ summary: 'Stops a query after its epoch, until it is resumed' })
  @ApiOkResponse({ type: QueryDto })
  pause(@Param('name') name: string): Promise<QueryDto> {
    return this.host.queries.pause(name);
  }

  @Post(':name/resume')
  @HttpCode(200)
  @ApiOperation({ summary: 'Runs a paused or failed query on from its last commit' })
  @ApiOkResponse({ type: QueryDto })
  @ApiBody({ type: ResumeDto, required: false })
  resume(@Param('name') name: string, @Body() { acceptDataLoss }: ResumeDto): Promise<QueryDto> {
    return this.host.queries.resume(name, { acceptDataLoss });
  }

  @Post(':name/sync')
  @HttpCode(200)
  @ReadOnly()
  @ApiOperation({ summary: 'Answers once all that the sources hold now is committed, or 504' })
  @ApiBody({ type: SyncDto, required: false })
  @ApiOkResponse({ type: QueryDto })
  sync(@Param('name') name: string, @Body() { timeoutMs }: SyncDto): Promise<QueryDto> {
    return this.host.queries.sync(name, timeoutMs);
  }

  @Get(':name/plan')
  @ApiOkResponse({ type: PlanDto })
  plan(@Param('name') name: string): Promise<PlanDto> {
    return this.host.queries.plan(name);
  }
}
