export * from './row-batch';
export * from './cursor';
export * from './pages';
export * from './scan-reader';
