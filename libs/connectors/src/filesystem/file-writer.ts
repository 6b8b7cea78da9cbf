import { constants, mkdir, open, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { ConnectorError, kindAt, RowError, StatementError } from '#table-core';
import type {
  ChangeKind,
  Changes,
  Encoder,
  EpochWrite,
  OpenContext,
  RefusedRow,
  Row,
  SinkRequest,
  SinkWriter,
} from '#table-core';
import { checkPath, fileError, resolvePath } from '../file-access';
import { PLAIN_TIME, refuseWrittenMetadata, rowNullCheck, scalarWriter } from '../formats';
import { operatorName } from '../operator-name';
import type { FileTable } from './file-table';
import { partitionFolder } from './partitions';
import { readWriteLog, saveWriteLog, syncFolder } from './write-log';
import type { Part, WriteLog } from './write-log';

/** Beyond this, the partitions written longest ago begin a new file if they get rows again. */
const REMEMBERED_PARTS = 256;
const LONGEST_FOLDER_NAME = 255;
const EPOCH_DIGITS = 12;
const NEWLINE = Buffer.from('\n');

type Message = ReturnType<Encoder>;

function joinLines(lines: readonly Message[]): Buffer {
  if (lines.every((line) => typeof line === 'string')) return Buffer.from(`${lines.join('\n')}\n`);
  return Buffer.concat(lines.flatMap((line) => [typeof line === 'string' ? Buffer.from(line) : line, NEWLINE]));
}

/** Names the folder of a row. Neighbours mostly share one, so the last is kept. */
function folderNamer(files: FileTable, request: SinkRequest, timeZone: string): (row: Row) => string {
  const columns = files.partitionKey.map((index) => {
    const { name, type } = files.table.columns[index];
    return { name, place: request.columns.indexOf(index), write: scalarWriter(type, PLAIN_TIME, timeZone) };
  });
  const nameOf = (row: Row): string[] =>
    columns.map(({ name, place, write }) => {
      const value = row[place] ?? null;
      const folder = partitionFolder(name, value === null ? files.nullPartition : write(value));
      if (Buffer.byteLength(folder) <= LONGEST_FOLDER_NAME) return folder;
      throw new RowError(`column "${name}" is too long to name a folder`, { code: 'value-too-long' });
    });
  let last: { row: Row; folder: string } | undefined;
  return (row) => {
    let same = 0;
    while (last && same < columns.length && row[columns[same].place] === last.row[columns[same].place]) same++;
    if (!last || same < columns.length) last = { row, folder: nameOf(row).join('/') };
    return last.folder;
  };
}

/** Appends each epoch to the part files of a folder. Fed from the outbox, it writes each row exactly once. */
class FileWriter implements SinkWriter {
  private readonly encode: Encoder;
  private readonly folderOf: (row: Row) => string;
  private readonly checkNulls: (row: Row, kind: ChangeKind) => void;
  private readonly name: string;
  private readonly parts = new Map<string, Part>();
  private readonly durable: boolean;
  private log: WriteLog | undefined;

  constructor(
    private readonly files: FileTable,
    request: SinkRequest,
    context: OpenContext,
  ) {
    this.encode = files.format.encoder({ ...files.body.encodeRequest(request, context), forFile: true });
    this.folderOf = folderNamer(files, request, context.timeZone);
    this.checkNulls = rowNullCheck(files.table, request);
    this.durable = context.durable ?? true;
    // A folder is read in the order of its names, so a later write that runs once must sort later.
    this.name = (this.durable ? '' : `${Date.now()}-`) + operatorName(context);
  }

  async open(): Promise<void> {
    await mkdir(await this.resolve(''), { recursive: true });
    this.log = await readWriteLog(await this.resolve(`.log-${this.name}`));
  }

  async write(changes: Changes, { epoch }: EpochWrite): Promise<readonly RefusedRow[]> {
    const refused: RefusedRow[] = [];
    const lines = this.encodeByFolder(changes, refused);
    if (lines.size === 0 || epoch < (this.log?.epoch ?? 0)) return refused;
    try {
      const parts = epoch === this.log?.epoch ? this.log.parts : await this.plan(lines.keys(), epoch);
      for (const part of parts) await this.append(part, lines.get(part.folder) ?? []);
    } catch (error) {
      throw fileError(error, this.files.path);
    }
    return refused;
  }

  async close(): Promise<void> {}

  private encodeByFolder(changes: Changes, refused: RefusedRow[]): Map<string, Message[]> {
    const lines = new Map<string, Message[]>();
    for (let index = 0; index < changes.rows.length; index++) {
      const row = changes.rows[index];
      try {
        this.checkNulls(row, kindAt(changes, index));
        const folder = this.folderOf(row);
        const line = this.encode(row, kindAt(changes, index), this.files.table.name);
        if (lines.get(folder)?.push(line) === undefined) lines.set(folder, [line]);
      } catch (error) {
        if (!(error instanceof RowError)) throw error;
        refused.push({ index, error });
      }
    }
    return lines;
  }

  private async plan(folders: Iterable<string>, epoch: number): Promise<readonly Part[]> {
    const now = Date.now();
    const parts: Part[] = [];
    for (const folder of folders) {
      const part = this.parts.get(folder);
      parts.push(part && (await this.canGoOn(part, now)) ? part : { folder, epoch, begunMs: now, size: 0 });
    }
    const log: WriteLog = { version: 1, epoch, parts };
    if (this.durable) {
      const path = await this.resolve(`.log-${this.name}`);
      await saveWriteLog(path, await this.resolve(`.draft-${this.name}`), log);
      await syncFolder(dirname(path));
    }
    this.log = log;
    return parts;
  }

  /** A file that someone has taken away or changed is left to them. */
  private async canGoOn(part: Part, now: number): Promise<boolean> {
    if (part.size >= this.files.rollAtBytes || now - part.begunMs >= this.files.rollAfterMs) return false;
    return (await stat(await this.pathOf(part)).catch(() => undefined))?.size === part.size;
  }

  private pathOf({ folder, epoch }: Part): Promise<string> {
    const name = `part-${this.name}-${String(epoch).padStart(EPOCH_DIGITS, '0')}.${this.files.format.extension}`;
    return this.resolve(join(folder, name));
  }

  private async append(part: Part, lines: readonly Message[]): Promise<void> {
    const { header } = this.files.format;
    const path = await this.pathOf(part);
    const bytes = joinLines(part.size === 0 && header !== undefined ? [header, ...lines] : lines);
    await mkdir(dirname(path), { recursive: true });
    const file = await open(path, constants.O_WRONLY | constants.O_CREAT);
    try {
      if ((await file.stat()).size < part.size) throw new ConnectorError(`"${basename(path)}" was cut while in use`);
      for (let done = 0; done < bytes.length;) {
        done += (await file.write(bytes, done, bytes.length - done, part.size + done)).bytesWritten;
      }
      if (this.durable) await file.datasync();
    } finally {
      await file.close();
    }
    if (this.durable && part.size === 0) await syncFolder(dirname(path));
    this.remember({ ...part, size: part.size + bytes.length });
  }

  private remember(part: Part): void {
    this.parts.delete(part.folder);
    this.parts.set(part.folder, part);
    if (this.parts.size > REMEMBERED_PARTS) this.parts.delete(this.parts.keys().next().value as string);
  }

  private resolve(name: string): Promise<string> {
    const { access, path } = this.files;
    return resolvePath(access, join(checkPath(access, path), name));
  }
}

export async function openFileWriter(
  files: FileTable,
  request: SinkRequest,
  context: OpenContext,
): Promise<SinkWriter> {
  refuseWrittenMetadata(files.table, request);
  if (files.encoding !== undefined && files.encoding !== 'utf-8') {
    throw new StatementError(`table "${files.table.name}" is in ${files.encoding}, and files are written in UTF-8`);
  }
  const writer = new FileWriter(files, request, context);
  await writer.open().catch((error) => Promise.reject(fileError(error, files.path)));
  return writer;
}
