import { createHash, timingSafeEqual } from 'node:crypto';
import { type CanActivate, createParamDecorator, type ExecutionContext, SetMetadata } from '@nestjs/common';
import type { Reflector } from '@nestjs/core';
import type { NatsContext } from '@nestjs/microservices';
import type { NextFunction, Request, Response } from 'express';
import { StatementError } from '#table-core';
import type { Role } from '../client';
import { isLoopback, type ServiceConfig } from '../config';

export const PROBES = /^\/health\/(live|ready)$/;
const READ_ONLY = 'tidetable:read-only';

/** Opens a route other than a GET to the read-only token. */
export const ReadOnly = (): MethodDecorator => SetMetadata(READ_ONLY, true);

const roles = new WeakMap<Request, Role>();

function roleOfRequest(context: ExecutionContext): Role {
  return roles.get(context.switchToHttp().getRequest<Request>()) ?? 'read';
}

/** For a route that does less for the read-only token. */
export const CallerRole = createParamDecorator((_: unknown, context: ExecutionContext) => roleOfRequest(context));

/** Decides who a caller is. With no token set, each local caller that is not a web page has full access. */
export class Access {
  private readonly full: Buffer | undefined;
  private readonly read: Buffer | undefined;

  constructor({ token, readToken }: Pick<ServiceConfig, 'token' | 'readToken'>) {
    this.full = token === undefined ? undefined : digest(token);
    this.read = readToken === undefined ? undefined : digest(readToken);
  }

  /** Throws for a caller with no valid token. */
  roleOf(authorization: string | undefined): Role {
    if (!this.full && !this.read) return 'full';
    const given = digest(/^Bearer +(.*)$/i.exec(authorization ?? '')?.[1] ?? '');
    if (this.full && timingSafeEqual(given, this.full)) return 'full';
    if (this.read && timingSafeEqual(given, this.read)) return 'read';
    throw new StatementError('the request has no valid token', {
      code: 'unauthorized',
      hint: 'send it as the header "Authorization: Bearer <token>"',
    });
  }

  readonly middleware = (request: Request, _response: Response, next: NextFunction): void => {
    if (!PROBES.test(request.path)) {
      if (!this.full && !this.read) refuseWebPages(request);
      roles.set(request, this.roleOf(request.headers.authorization));
    }
    next();
  };
}

/** Keeps the read-only token from each route that is not known to change nothing. */
export class AccessGuard implements CanActivate {
  constructor(
    private readonly access: Access,
    private readonly reflector: Reflector,
  ) {}

  canActivate(context: ExecutionContext): boolean {
    const isHttp = context.getType() === 'http';
    if (isHttp && ['GET', 'HEAD'].includes(context.switchToHttp().getRequest<Request>().method)) return true;
    const role = isHttp ? roleOfRequest(context) : this.roleOfMessage(context);
    if (role === 'full' || this.reflector.get(READ_ONLY, context.getHandler())) return true;
    throw new StatementError('the read-only token cannot do this', { code: 'forbidden' });
  }

  private roleOfMessage(context: ExecutionContext): Role {
    const headers = context.switchToRpc().getContext<NatsContext>().getHeaders();
    return this.access.roleOf(headers?.get('Authorization') || headers?.get('authorization'));
  }
}

/** A page on another site gives itself away by its Origin, or by its Host if it has pointed its own name at us. */
function refuseWebPages({ hostname, headers: { host, origin } }: Request): void {
  if (isLoopback(hostname ?? '') && (origin === undefined || origin === `http://${host}`)) return;
  throw new StatementError('with no token set, the service answers only requests to localhost from no other site', {
    code: 'forbidden',
    hint: 'set TIDETABLE_TOKEN to reach it by another name',
  });
}

function digest(token: string): Buffer {
  return createHash('sha256').update(token).digest();
}
