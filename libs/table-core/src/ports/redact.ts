import type { Options } from './connector';

const HIDDEN = '******';

export function isSecretOption(name: string): boolean {
  return /password|passwd|secret|token|credential|creds|nkey|jwt|api[-_.]?key|private[-_.]?key/i.test(name);
}

/** Hides secrets among a URL's parameters, and all before its last `@` but the scheme and a user's name. */
function redactUrl(text: string): string {
  const shown = text.replace(/((?:password|token|secret)\s?=)[^&]*/gi, `$1${HIDDEN}`);
  const end = shown.lastIndexOf('@');
  if (end < 0) return shown;
  const kept = /^(?:[a-z:]{1,32}:\/\/)?(?:[^:@/]*:(?!\/\/))?/i.exec(shown.slice(0, end))?.[0] ?? '';
  return `${kept}${HIDDEN}${shown.slice(end)}`;
}

function redactOption(name: string, value: string): string {
  // The second is a list of pairs, such as a job's parameters, in which one name is a secret's.
  if (isSecretOption(name) || (name.endsWith('parameters') && isSecretOption(value))) return HIDDEN;
  return /url|uri|server/i.test(name) || value.includes('://') ? redactUrl(value) : value;
}

/** Options as they may be shown: with no password or token, in an option of its own or inside a URL. */
export function redactOptions(options: Options): Options {
  return Object.fromEntries(Object.entries(options).map(([name, value]) => [name, redactOption(name, value)]));
}
