import { realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { extname, isAbsolute, resolve, sep } from 'node:path';
import { isInside } from '#connectors';
import {
  didYouMean,
  type FunctionDefinition,
  messageOf,
  type SqlFunction,
  StatementError,
  toSqlFunction,
  UnsupportedError,
} from '#table-core';

const EXTENSIONS = ['.js', '.mjs', '.cjs'];
const MAX_IDENTIFIER_LENGTH = 1000;
const FORM = "write CREATE FUNCTION name AS 'module#export' LANGUAGE JAVASCRIPT";

/** Gives the code of CREATE FUNCTION, from the modules in one folder. A request names code, and never holds any. */
export function functionLoader(folder: string | undefined): (definition: FunctionDefinition) => SqlFunction {
  return ({ path, identifier, language = 'JAVASCRIPT' }) => {
    if (language.toUpperCase() !== 'JAVASCRIPT')
      throw new UnsupportedError(`a function in ${language} is not supported`, { hint: FORM });
    if (folder === undefined) {
      throw new StatementError(`function "${path.name}" cannot be loaded: there is no functions folder`, {
        code: 'functions-disabled',
        hint: 'set TIDETABLE_FUNCTIONS_DIR, or functionsDir in a program, to the folder that holds the modules',
      });
    }
    const [, module, name] = /^([^#\0]+)(?:#(.+))?$/.exec(identifier) ?? [];
    if (module === undefined || identifier.length > MAX_IDENTIFIER_LENGTH)
      throw invalid('the text after AS names no module', FORM);
    const root = realpathSync(folder);
    return toSqlFunction(path.name, exportOf(load(root, module), module, name));
  };
}

function invalid(message: string, hint?: string): StatementError {
  return new StatementError(message, { code: 'invalid-function', hint });
}

/** With every link followed. Nothing, where that is no file. */
function realFile(path: string): string | undefined {
  try {
    return statSync(path).isFile() ? realpathSync(path) : undefined;
  } catch {
    return undefined;
  }
}

function findModule(root: string, module: string): string {
  const outside = new StatementError(`the module "${module}" lies outside the functions folder`, {
    code: 'path-outside-folder',
    hint: 'give a path relative to TIDETABLE_FUNCTIONS_DIR',
  });
  const path = resolve(root, module);
  if (isAbsolute(module) || path === root || !isInside(root, path)) throw outside;
  const candidates = EXTENSIONS.includes(extname(path)) ? [path] : EXTENSIONS.map((extension) => path + extension);
  const file = candidates.map(realFile).find((found) => found !== undefined);
  if (file === undefined)
    throw invalid(`the functions folder has no module "${module}"`, `a module ends in ${EXTENSIONS.join(', ')}`);
  if (!isInside(root, file)) throw outside;
  return file;
}

/** `require` reads ES modules too, and keeps planning synchronous. */
function load(root: string, module: string): unknown {
  const file = findModule(root, module);
  try {
    return createRequire(file)(file);
  } catch (error) {
    if ((error as NodeJS.ErrnoException | null)?.code === 'ERR_REQUIRE_ASYNC_MODULE')
      throw invalid(`the module "${module}" uses top-level await`, "do what needs waiting in the function's open");
    const [cause] = messageOf(error)
      .replaceAll(root + sep, '')
      .split('\n');
    throw invalid(`the module "${module}" cannot be loaded: ${cause}`);
  }
}

/** With no name: the default export, or all that a CommonJS module exports. */
function exportOf(loaded: unknown, module: string, name: string | undefined): unknown {
  const exports = Object(loaded) as Record<string, unknown>;
  if (Object.hasOwn(exports, name ?? 'default')) return exports[name ?? 'default'];
  if (name === undefined || name === 'default') return loaded;
  throw invalid(`the module "${module}" has no export "${name}"`, didYouMean(name, Object.keys(exports)));
}
