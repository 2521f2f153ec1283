import { realpathSync, statSync } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { LRUCache } from "lru-cache";
import { fileError } from "../node/system/file-error.js";
import { HttpError, NotServed } from "./reply.js";
import { ServedFile } from "./served-file.js";

interface ListedDocument {
  name: string;
  /** Relative to the server's root. */
  url: string;
  bytes: number;
}

const OPEN_FILES = 128;
/** A file is kept open for a burst of reads and no longer, since Windows cannot replace one that is open. */
const KEPT_OPEN_MS = 100;
/** What the file system says of a name that leads to nothing we may read. */
const ABSENT = ["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG", "EACCES", "EPERM", "EISDIR", "ENXIO", "EINVAL"];

export function isJpmName(name: string): boolean {
  return /\.jpm$/i.test(name);
}

export function encodeName(name: string): string {
  return name.split("/").map(encodeURIComponent).join("/");
}

export function decodeName(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    throw new HttpError(400, "the path is not percent-encoded UTF-8");
  }
}

export function notFound(name: string): HttpError {
  return new NotServed(404, `there is no file ${JSON.stringify(name)}`);
}

/**
 * Maps a name, with `/` between its parts, to a file. All access to the disk goes through this class, which treats
 * hidden files and links that lead out of the folder as absent.
 */
export class Folder {
  /** When a single file is served, its name. */
  readonly only: string | undefined;
  private readonly root: string;
  private readonly files = new LRUCache<string, ServedFile>({
    max: OPEN_FILES,
    ttl: KEPT_OPEN_MS,
    ttlAutopurge: true,
    dispose: (file) => file.release(),
  });
  private isClosed = false;

  constructor(path: string) {
    try {
      const isFolder = statSync(path).isDirectory();
      this.only = isFolder ? undefined : basename(path);
      this.root = realpathSync.native(isFolder ? path : dirname(resolve(path)));
    } catch (error) {
      throw fileError(error, path);
    }
  }

  /** Runs `work` on the present version of a file. */
  async use<T>(name: string, work: (file: ServedFile) => T | Promise<T>): Promise<T> {
    const file = await this.hold(name).catch((error) => {
      this.files.delete(name);
      if (!ABSENT.includes(error.code)) throw fileError(error, name);
    });
    if (!file) throw notFound(name);
    try {
      return await work(file);
    } finally {
      file.release();
    }
  }

  /** Whether the name leads to a file that may be read. */
  async has(name: string): Promise<boolean> {
    try {
      return await this.use(name, () => true);
    } catch (error) {
      if (!(error instanceof NotServed)) throw error;
      return false;
    }
  }

  /** The JPM files, those in subfolders included, in the order of their names. */
  async list(): Promise<ListedDocument[]> {
    const names = this.only ? [this.only] : await this.namesIn("");
    const documents: ListedDocument[] = [];
    for (const name of names.sort(new Intl.Collator("en", { numeric: true }).compare)) {
      const stats = await this.realPath(name)
        .then((path) => (path ? stat(path) : undefined))
        .catch(() => {});
      if (stats?.isFile()) documents.push({ name, url: encodeName(name), bytes: stats.size });
    }
    return documents;
  }

  close(): void {
    this.isClosed = true;
    this.files.clear();
  }

  private async hold(name: string): Promise<ServedFile | undefined> {
    if (name !== this.only && !name.split("/").every(isPlainPart)) return undefined;
    const stats = statSync(join(this.root, name), { bigint: true });
    const known = this.files.get(name);
    // The same inode was found to be inside when it was opened, so its links need no second look.
    if (known?.is(stats)) return known.hold();
    const path = stats.isFile() && (await this.realPath(name));
    const file = path ? await ServedFile.open(path, name) : undefined;
    if (file && !this.isClosed) this.files.set(name, file.hold());
    return file;
  }

  private async realPath(name: string): Promise<string | undefined> {
    const path = await realpath(join(this.root, name));
    const inside = relative(this.root, path);
    return name === this.only || (!isAbsolute(inside) && inside.split(sep).every(isPlainPart)) ? path : undefined;
  }

  /** Links to folders are not entered, since they can make a loop. */
  private async namesIn(prefix: string): Promise<string[]> {
    const entries = await readdir(join(this.root, prefix), { withFileTypes: true }).catch(() => []);
    const names: string[][] = [];
    for (const entry of entries.filter(({ name }) => isPlainPart(name))) {
      if (entry.isDirectory()) names.push(await this.namesIn(`${prefix}${entry.name}/`));
      else if (isJpmName(entry.name)) names.push([prefix + entry.name]);
    }
    return names.flat();
  }
}

/** On Windows a backslash also parts a path, and a colon names a drive or a stream. */
function isPlainPart(part: string): boolean {
  return /^[^.\0][^\0]*$/.test(part) && !(sep === "\\" && /[\\:]/.test(part));
}
