import { lstat, realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConnectorError, messageOf, StatementError, TidetableError, TransientError } from '#table-core';
import type { FileAccess } from './environment';

/** The folder itself counts. */
export function isInside(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

function outside(path: string): StatementError {
  return new StatementError(`the path "${path}" leads out of the files folder`, {
    code: 'path-outside-folder',
    hint: 'give a path relative to TIDETABLE_FILES_DIR',
  });
}

function localPath(path: string): string {
  if (path === '' || path.includes('\0')) throw new StatementError('a path cannot be empty or hold a NUL character');
  if (!/^[a-z][a-z0-9+.-]+:\/\//i.test(path)) return path;
  try {
    return fileURLToPath(path);
  } catch {
    throw new StatementError(`"${path}" is not a local path`, { hint: 'give a plain path, or one with file:///' });
  }
}

/** The absolute form of a user's path, checked as far as that can be done without the disk. */
export function checkPath(access: FileAccess, path: string): string {
  if (access === 'none') {
    throw new StatementError('this service has no access to files', {
      code: 'files-disabled',
      hint: 'set TIDETABLE_FILES_DIR to the folder that tables may use',
    });
  }
  if (access === 'unrestricted') return resolve(localPath(path));
  const absolute = resolve(access.folder, localPath(path));
  if (!isInside(resolve(access.folder), absolute)) throw outside(path);
  return absolute;
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Undefined where a link leads nowhere: writing through it would make a file wherever it points. */
async function followLinks(path: string): Promise<string | undefined> {
  try {
    return await realpath(path);
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw error;
    if (await lstat(path).catch(() => undefined)) return undefined;
    const parent = await followLinks(dirname(path));
    return parent && join(parent, basename(path));
  }
}

/** The path with every link followed, refused if that leaves the files folder. It need not exist yet. */
export async function resolvePath(access: FileAccess, path: string): Promise<string> {
  const absolute = checkPath(access, path);
  if (typeof access === 'string') return absolute;
  const [folder, real] = await Promise.all([followLinks(resolve(access.folder)), followLinks(absolute)]);
  if (folder === undefined || real === undefined || !isInside(folder, real)) {
    throw outside(relative(resolve(access.folder), absolute));
  }
  return real;
}

const PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'does not exist',
  EACCES: 'may not be opened by this process',
  EPERM: 'may not be opened by this process',
  EISDIR: 'is a folder',
  ENOTDIR: 'has a file where a folder is needed',
  EEXIST: 'is a file, where a folder is needed',
  ELOOP: 'is a link that cannot be followed',
  ENAMETOOLONG: 'has too long a name',
  EROFS: 'is on a read-only disk',
};

/** Names the user's own path, and never where the files folder lies. */
export function fileError(error: unknown, path: string): TidetableError {
  if (error instanceof TidetableError) return error;
  const code = errorCode(error) ?? '';
  if (Object.hasOwn(PROBLEMS, code)) {
    return new StatementError(`"${path}" ${PROBLEMS[code]}`, { code: 'invalid-path', cause: error });
  }
  if (/^E[A-Z]+$/.test(code)) return new TransientError(`"${path}" cannot be used now: ${code}`, { cause: error });
  return new ConnectorError(`"${path}" cannot be read: ${messageOf(error)}`, { cause: error });
}
