import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import { map, type Observable } from 'rxjs';
import type { QuerySubmission } from '#query-host';
import { mapHintOptions, redactHints, redactOptions, StatementError } from '#table-core';

/** What stands for a secret in all that is shown. */
const HIDDEN = redactOptions({ password: 'any' }).password;

const hasHints = (sql: string): boolean => sql.includes('/*+');
const redactSql = (sql: string): string => (hasHints(sql) ? redactHints(sql) : sql);

type Submitted = Partial<QuerySubmission> & { readonly rebuild?: Submitted };

/** A query as it may be shown: with no secret in a hint or a setting. Anything else stays as it is. */
export function redactQuery<T extends Submitted>(query: T): T {
  const { sql, settings = {}, rebuild } = query;
  if (sql === undefined) return query;
  return {
    ...query,
    sql: redactSql(sql),
    settings: redactOptions(settings),
    rebuild: rebuild && redactQuery(rebuild),
  };
}

/**
 * Puts back the secrets of `stored` where its text, or a setting, is sent back just as it was shown. Any other hidden
 * value is refused: in a changed text, a password could be led to another server.
 */
export function restoreSecrets(sent: QuerySubmission, stored?: QuerySubmission): QuerySubmission {
  const shown = stored && redactQuery(stored);
  const settings = Object.entries(sent.settings).map(([name, value]) => [
    name,
    stored && shown?.settings[name] === value ? stored.settings[name] : refuseHidden(name, value),
  ]);
  const isAsShown = stored && hidesSecret(sent.sql) && shown?.sql.trim() === sent.sql.trim();
  if (!isAsShown && hidesSecret(sent.sql)) mapHintOptions(sent.sql, refuseHidden);
  return { sql: isAsShown ? stored.sql : sent.sql, settings: Object.fromEntries(settings) };
}

function hidesSecret(sql: string): boolean {
  return hasHints(sql) && sql.includes(HIDDEN);
}

function refuseHidden(name: string, value: string): string {
  if (!value.includes(HIDDEN) || redactOptions({ [name]: value })[name] !== value) return value;
  throw new StatementError(`"${name}" holds ${HIDDEN}, which only stands for a secret that is not shown`, {
    code: 'invalid-request',
    hint: 'write the secret itself in its place',
  });
}

/** Covers each route of a controller whose answer is a query, or a list of them. */
export class RedactQueries implements NestInterceptor {
  intercept(_context: ExecutionContext, next: CallHandler): Observable<unknown> {
    return next
      .handle()
      .pipe(
        map((answer?: Submitted & { items?: Submitted[] }) =>
          answer?.items ? { ...answer, items: answer.items.map(redactQuery) } : answer && redactQuery(answer),
        ),
      );
  }
}
