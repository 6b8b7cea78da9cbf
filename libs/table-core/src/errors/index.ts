export * from './error-record';
export * from './errors';
export * from './suggest';
