import { ApiError, ConnectionError, type Position, type Role, type Script, TidetableClient } from '../../../src/client';
import { draft, saved } from './saved';
import { Store } from './store';

export type * from '../../../src/client';
export type Mode = NonNullable<Script['mode']>;

/** Any failure, as it is shown. */
export interface Problem {
  readonly code?: string;
  readonly message: string;
  readonly hint?: string;
  readonly position?: Position;
}

const url = new URL('.', location.href).href;
const token = saved('sessionStorage', 'token');
let client = new TidetableClient({ url, token: token.read() });

/** `open`: there is no token, and the service has not asked for one. */
export const session = new Store<'open' | 'token' | 'refused'>(token.read() === undefined ? 'open' : 'token');

let role: Role = 'read';

export const api = (): TidetableClient => client;

/** No page is drawn before this is done. */
export async function learnRole(): Promise<Role> {
  return (role = await client.role());
}

/** False for the read-only token, which is shown nothing that it cannot use. */
export const mayChange = (): boolean => role === 'full';

/** Every failure passes through here, so this is also where a refused token ends the session. */
export function problemOf(error: unknown): Problem {
  if (error instanceof ConnectionError) return { message: 'the service cannot be reached' };
  if (!(error instanceof ApiError)) return { message: error instanceof Error ? error.message : String(error) };
  if (error.status === 401) session.set('refused');
  return { code: error.code, message: error.message, hint: error.hint, position: error.position };
}

export async function signIn(given: string): Promise<void> {
  const candidate = new TidetableClient({ url, token: given });
  await candidate.role().catch((error: unknown) => {
    throw error instanceof ApiError && error.status === 401 ? new Error('the service does not take that token') : error;
  });
  client = candidate;
  token.write(given);
  session.set('token');
}

/** Reloading leaves nothing of the session in the page. */
export function signOut(): void {
  token.write(undefined);
  draft.write(undefined);
  location.reload();
}
