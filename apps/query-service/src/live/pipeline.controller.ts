import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import { QueryHost } from '#query-host';
import { ApiProblems } from '../http/problem';
import { PipelineDto, PipelineReportDto } from './pipeline.dto';

@ApiTags('statements')
@ApiProblems()
@Controller('v1/apply')
export class PipelineController {
  constructor(private readonly host: QueryHost) {}

  @Post()
  @HttpCode(200)
  @ApiOperation({ summary: 'Makes the catalog and the queries match a script' })
  @ApiOkResponse({ type: PipelineReportDto })
  apply(@Body() pipeline: PipelineDto): Promise<PipelineReportDto> {
    return this.host.live.apply(pipeline);
  }
}
