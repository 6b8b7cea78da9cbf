export type * as Ast from './ast';
export { crossJoin } from './build';
export * from './hint-options';
export { tokenize } from './lexer';
export * from './parser';
export * from './quote';
export { normalizeTimeUnit } from './parse-interval';
