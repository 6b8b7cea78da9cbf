import type { ScratchWriter } from '../../ports';
import type { Key } from '../../types';
import { ByteReader } from '../byte-reader';
import { ByteWriter } from '../byte-writer';
import { readKey, writeKey } from './address';
import { Page, type PageCache, type PageOwner } from './page-cache';

/** A page, and its place in a `Map`. */
const PAGE_BYTES = 170;
const GROUP_BYTES = 240;

/** How one kind of content is stored. No version is needed: only the job that wrote it reads it. */
export interface PageForm<T> {
  write(bytes: ByteWriter, content: T): void;
  read(bytes: ByteReader, group: Key, name: Key): T;
  /** In whole bytes of heap. */
  weigh(content: T): number;
}

const address = new ByteWriter();
const record = new ByteWriter();

/** Pages of one kind, by group and name. Nothing stays in memory of a page that has left, not even its name. */
export class Shelf<T> implements PageOwner {
  private readonly id: number;
  /** Most shelves have only this group, whose key is null. */
  private readonly ungrouped = new Map<Key, Page<T>>();
  private readonly groups = new Map<Key, Map<Key, Page<T>>>();
  private storedPages = 0;

  constructor(
    private readonly cache: PageCache,
    private readonly form: PageForm<T>,
  ) {
    this.id = cache.nextOwnerId();
  }

  /** For reading. */
  use(group: Key, name: Key): Page<T> {
    const page = this.page(group, name);
    if (page.uses < 2) page.uses++;
    return page;
  }

  /** For writing, which mostly follows a read and so does not count as another use. */
  page(group: Key, name: Key): Page<T> {
    return this.pagesOf(group)?.get(name) ?? this.admit(group, name, this.load(group, name));
  }

  /** For a pass over all of a table, which must not push the pages in use out of memory. What is cold stays so. */
  peek(group: Key, name: Key): T | undefined {
    const page = this.pagesOf(group)?.get(name);
    return page === undefined ? this.load(group, name) : page.content;
  }

  set(page: Page<T>, content: T | undefined): void {
    page.content = content;
    this.cache.changed(page);
  }

  /** For a name that has never been used. */
  create(name: Key, content: T): void {
    this.set(this.admit(null, name, undefined), content);
  }

  release(page: Page<T>): void {
    this.cache.release(page);
  }

  /**
   * The ungrouped names that have content, in no order. Spread over several epochs, it gives each one that lasts
   * throughout, and may give some twice or after they have gone.
   */
  *names(): Generator<Key> {
    const unstored: Key[] = [];
    for (const page of this.ungrouped.values())
      if (!page.stored && page.content !== undefined) unstored.push(page.name);
    yield* unstored;
    const { store } = this.cache;
    if (store === undefined) return;
    const prefix = new Uint8Array(this.prefixOf(null).view());
    for (let keys = store.keys(prefix, undefined); keys.length > 0; keys = store.keys(prefix, keys.at(-1))) {
      for (const key of keys) {
        const name = readKey(key, prefix.length);
        const page = this.ungrouped.get(name);
        if (page === undefined || page.content !== undefined) yield name;
      }
    }
  }

  weigh({ name, content }: Page<T>): number {
    if (content !== undefined) return PAGE_BYTES + this.form.weigh(content);
    return PAGE_BYTES + (typeof name === 'string' ? name.length : 0);
  }

  save({ group, name, content, stored }: Page<T>, writer: ScratchWriter): void {
    if (content !== undefined) {
      record.length = 0;
      this.form.write(record, content);
      writer.put(this.addressOf(group, name), record.view());
      if (!stored) this.storedPages++;
    } else if (stored) {
      writer.remove(this.addressOf(group, name));
      this.storedPages--;
    }
  }

  forget({ group, name }: Page<T>): void {
    const pages = this.pagesOf(group);
    pages?.delete(name);
    if (group === null || pages?.size !== 0) return;
    this.groups.delete(group);
    this.cache.weight -= GROUP_BYTES;
  }

  private pagesOf(group: Key): Map<Key, Page<T>> | undefined {
    return group === null ? this.ungrouped : this.groups.get(group);
  }

  private load(group: Key, name: Key): T | undefined {
    const bytes = this.storedPages === 0 ? undefined : this.cache.store?.get(this.addressOf(group, name));
    return bytes && this.form.read(new ByteReader(bytes), group, name);
  }

  private admit(group: Key, name: Key, content: T | undefined): Page<T> {
    let pages = this.pagesOf(group);
    if (pages === undefined) {
      this.groups.set(group, (pages = new Map()));
      this.cache.weight += GROUP_BYTES;
    }
    const page = new Page(this, group, name, content);
    pages.set(name, page);
    this.cache.add(page);
    return page;
  }

  private prefixOf(group: Key): ByteWriter {
    address.length = 0;
    address.natural(this.id);
    writeKey(address, group);
    return address;
  }

  private addressOf(group: Key, name: Key): Uint8Array {
    writeKey(this.prefixOf(group), name);
    return address.view();
  }
}
