import { Controller, Get } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiProperty, ApiTags } from '@nestjs/swagger';
import type { Role } from '../client';
import { CallerRole } from '../http/access';
import { ApiProblems } from '../http/problem';

class AccessDto {
  @ApiProperty({ enum: ['full', 'read'] }) role!: Role;
}

@ApiTags('access')
@ApiProblems()
@Controller('v1/access')
export class AccessController {
  @Get()
  @ApiOperation({ summary: "Tells whether the caller's token is the full or the read-only one" })
  @ApiOkResponse({ type: AccessDto })
  get(@CallerRole() role: Role): AccessDto {
    return { role };
  }
}
