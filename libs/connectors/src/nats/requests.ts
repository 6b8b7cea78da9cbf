import type { Connection } from './connection';

const ASK_AGAIN_MS = 400;
/** Just after a server has left its cluster, what is silent for this long is taken to have been on it. */
export const PROBE_MS = 700;

/**
 * A cluster drops a request while it elects the leader that should answer. And for minutes after a server has died, it
 * may still place a stream or a consumer there, and then never answers. So a cluster is asked again while no answer has
 * come. `discard` gets the answers after the first.
 */
export function firstToAnswer<T>(
  { client }: Connection,
  attempt: () => Promise<T>,
  discard?: (spare: T) => Promise<unknown>,
  askAgainMs = ASK_AGAIN_MS,
): Promise<T> {
  if (!client.info?.cluster) return attempt();
  return new Promise((resolve, reject) => {
    let settled = false;
    const ask = (): void => {
      attempt().then(
        (answer) => {
          if (settled) discard?.(answer).catch(() => undefined);
          settle(() => resolve(answer));
        },
        (error: unknown) => settle(() => reject(error)),
      );
    };
    const again = setInterval(ask, askAgainMs);
    const settle = (answer: () => void): void => {
      settled = true;
      clearInterval(again);
      answer();
    };
    ask();
  });
}

/** Undefined if the request fails, or has no answer in time. */
export async function answerWithin<T>(timeoutMs: number, request: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<undefined>((resolve) => (timer = setTimeout(() => resolve(undefined), timeoutMs)));
  return Promise.race([request.catch(() => undefined), late]).finally(() => clearTimeout(timer));
}
