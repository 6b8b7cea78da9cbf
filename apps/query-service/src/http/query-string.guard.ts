import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { ROUTE_ARGS_METADATA } from '@nestjs/common/constants';
import { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum';
import type { Request } from 'express';
import { StatementError } from '#table-core';

/**
 * Refuses a query string on each route of the API that declares none: `?dryRun=true` must not be passed over, and the
 * change made. Where a route declares one, its DTO refuses the rest. Probes and scrapers may add what they like.
 */
export class QueryStringGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    if (context.getType() !== 'http') return true;
    const { query, route } = context.switchToHttp().getRequest<Request>();
    const [option] = Object.keys(query);
    if (option === undefined || !route.path.startsWith('/v1/') || declaresQuery(context)) return true;
    throw new StatementError(`this route takes no query string, and was given "${option}"`, {
      code: 'invalid-request',
      hint: 'if the route has such a field, send it in the JSON body',
    });
  }
}

function declaresQuery(context: ExecutionContext): boolean {
  const parameters = Reflect.getMetadata(ROUTE_ARGS_METADATA, context.getClass(), context.getHandler().name);
  return Object.keys(parameters ?? {}).some((key) => key.startsWith(`${RouteParamtypes.QUERY}:`));
}
