export * from './bind-expression';
export * from './calls';
export * from './clause';
export * from './conditions';
export * from './constants';
export { compare } from './comparisons';
export * from './typing';
export * from './stars';
