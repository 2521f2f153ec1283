import { posix } from "node:path";
import { LRUCache } from "lru-cache";
import { hasCode, JpmError } from "../core/error.js";
import type { Limits } from "../core/limits.js";
import { FileSet } from "../document/read/file-set.js";
import { DocumentReader } from "../document/read/reader.js";
import { type OpenOptions, parseUrl } from "../document/read/references.js";
import type { ByteSource } from "../source/source.js";
import { decodeName, encodeName, type Folder } from "./folder.js";
import { HttpError } from "./reply.js";
import { changedError } from "./served-file.js";

/** The served folder is given this made-up URL, so that no real path shows in a reference or an error. */
const ROOT = "file:///served/";

/** The cache of open documents holds this many pages in all. */
const CACHED_PAGES = 500_000;
/** A short document counts as this many pages, which bounds the number of open documents. */
const MIN_WEIGHT_PAGES = 5000;
/** Past this many files, opening a document again is quicker than asking whether any has changed. */
const MAX_CHECKED_FILES = 32;

/** The entity tag of each file that has been read, by name. */
type Versions = Map<string, string>;

const readerVersions = new WeakMap<DocumentReader, number>();
let readerCount = 0;

/** A number for caches. A document gets a new reader, and so a new number, when any of its files changes. */
export function versionOf(reader: DocumentReader): number {
  if (!readerVersions.has(reader)) readerVersions.set(reader, ++readerCount);
  return readerVersions.get(reader) as number;
}

/** The name of the served file that a reference leads to, if it stays inside the folder. */
function nameOf(url: string): string | undefined {
  const target = parseUrl(url);
  return target?.href.startsWith(ROOT) ? decodeName(target.pathname.slice(new URL(ROOT).pathname.length)) : undefined;
}

/** A reference from the document that `reader` has open to one of its files. */
export function relativeUrl(reader: DocumentReader, url: string): string {
  return encodeName(posix.relative(posix.dirname(`/${reader.name}`), `/${nameOf(url)}`));
}

/** Keeps documents open between requests. They hold no file open, and read nothing but the folder. */
export class Documents {
  private readonly open = new LRUCache<string, { reader: DocumentReader; versions: Versions }>({
    maxSize: CACHED_PAGES,
    sizeCalculation: ({ reader }) => Math.min(Math.max(reader.entries.length, MIN_WEIGHT_PAGES), CACHED_PAGES),
  });
  private readonly opening = new Map<string, Promise<DocumentReader>>();
  private referred: { etag: string; names: Promise<Set<string>> } | undefined;

  constructor(
    private readonly folder: Folder,
    private readonly limits: Partial<Limits> | undefined,
  ) {}

  /** Runs `work` on the present version of a document, and once more if that is replaced meanwhile. */
  async use<T>(name: string, work: (reader: DocumentReader) => Promise<T>): Promise<T> {
    try {
      return await work(await this.reader(name));
    } catch (error) {
      if (!hasCode(error, "changed")) throw error;
      this.open.delete(name);
      return work(await this.reader(name));
    }
  }

  /** The names of the files that a document refers to, directly or through others. */
  async referredBy(name: string): Promise<Set<string>> {
    const etag = await this.folder.use(name, (file) => file.etag);
    if (this.referred?.etag !== etag) this.referred = { etag, names: this.collectReferences(name) };
    return this.referred.names;
  }

  private async collectReferences(first: string): Promise<Set<string>> {
    const names = new Set([first]);
    for (const name of names) {
      try {
        const source = await this.source(name, new Map());
        for (const location of await new FileSet(source, { limits: this.limits }).main.locations()) {
          const target = nameOf(parseUrl(location, source.url)?.href ?? "");
          if (target) names.add(target);
        }
      } catch (error) {
        // A file of bare fragments has no boxes, and so refers to nothing.
        if (!(error instanceof JpmError) || error.code === "internal") throw error;
      }
    }
    return names;
  }

  private async reader(name: string): Promise<DocumentReader> {
    const known = this.open.get(name);
    if (known && (await this.areCurrent(known.versions))) return known.reader;
    if (this.open.peek(name) !== known) return this.reader(name);
    this.open.delete(name);
    // The tiles of a first view arrive together, and must share one reader to share their page's layers.
    const opening = this.opening.get(name) ?? this.openAfresh(name).finally(() => this.opening.delete(name));
    this.opening.set(name, opening);
    return opening;
  }

  private async openAfresh(name: string): Promise<DocumentReader> {
    const versions: Versions = new Map();
    const options: OpenOptions = { limits: this.limits, openReference: (url) => this.follow(url, versions) };
    const reader = await DocumentReader.open(await this.source(name, versions), options);
    this.open.set(name, { reader, versions });
    return reader;
  }

  private async areCurrent(versions: Versions): Promise<boolean> {
    if (versions.size > MAX_CHECKED_FILES) return false;
    const checks = [...versions].map(([name, etag]) => this.folder.use(name, (file) => file.etag === etag));
    return (await Promise.all(checks).catch(() => [false])).every(Boolean);
  }

  private async follow(url: string, versions: Versions): Promise<ByteSource> {
    try {
      const name = nameOf(url);
      if (name) return await this.source(name, versions);
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
    }
    throw new JpmError("refused", "the document refers to a URL, or to a file that is not in the served folder");
  }

  private async source(name: string, versions: Versions): Promise<ByteSource> {
    const { size, etag } = await this.folder.use(name, (file) => file);
    if ((versions.get(name) ?? etag) !== etag) throw changedError(name);
    versions.set(name, etag);
    const read = (offset: number, length: number): Promise<Uint8Array> =>
      this.folder.use(name, (file) => {
        if (file.etag !== etag) throw changedError(name);
        return file.read(offset, length);
      });
    return { name, size, url: ROOT + encodeName(name), read };
  }
}
