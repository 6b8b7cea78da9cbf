export const MAX_NAME_LENGTH = 200;
export const NAME_RULE = `1 to ${MAX_NAME_LENGTH} characters, and no control character`;

const NAME = new RegExp(`^\\P{Cc}{1,${MAX_NAME_LENGTH}}$`, 'u');

/** Whether a query, or what else a request names, may be called so. */
export function isName(text: string): boolean {
  return NAME.test(text);
}
