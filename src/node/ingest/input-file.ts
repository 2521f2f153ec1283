import { readdir, readFile } from "node:fs/promises";
import { join, sep } from "node:path";
import { type ByteSource, memorySource } from "../../source/source.js";
import { onFile } from "../system/file-error.js";
import { fileSource } from "../system/file-source.js";

/** A file to read, as plain data that a worker can take. */
export interface InputFile {
  /** Its path, or what to call its `bytes`. */
  name: string;
  bytes?: Uint8Array;
  /** The path as the disk has it, where that is not UTF-8. */
  rawPath?: Uint8Array;
}

export function pathOf({ name, rawPath }: InputFile): string | Buffer {
  return rawPath ? Buffer.from(rawPath) : name;
}

export async function readInput(file: InputFile): Promise<Uint8Array> {
  return file.bytes ? new Uint8Array(file.bytes) : onFile(file.name, readFile(pathOf(file)));
}

/** Runs `work` with the file open. */
export async function withInput<T>(file: InputFile, work: (source: ByteSource) => Promise<T>): Promise<T> {
  const { name, bytes, rawPath } = file;
  if (bytes) return work({ name, size: bytes.length, read: async (at, length) => bytes.slice(at, at + length) });
  const source = rawPath ? memorySource(await readInput(file), name) : await fileSource(name);
  try {
    return await work(source);
  } finally {
    await source.close?.();
  }
}

/** Puts the bytes in shared memory, so that each page's job does not copy them all. */
export function inputOfBytes(bytes: Uint8Array, name: string): InputFile {
  const shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
  shared.set(bytes);
  return { name, bytes: shared };
}

const SYSTEM_FILES =
  /^(\..*|~\$.*|.*~|thumbs\.db(:encryptable)?|ehthumbs(_vista)?\.db|desktop\.ini|icon\r|__macosx|@eadir|\$recycle\.bin|system volume information|lost\+found|.*:zone\.identifier)$/is;

const collator = new Intl.Collator("en", { numeric: true });

export function withoutExtension(name: string): string {
  return name.replace(/\.[a-z][a-z\d]*$/i, "");
}

/** Puts 2 before 10 and `page.tif` before `page-2.tif`, in every locale. */
function naturalOrder(a: string, b: string): number {
  return collator.compare(withoutExtension(a), withoutExtension(b)) || collator.compare(a, b) || (a < b ? -1 : 1);
}

/** Lists a folder in natural order, without hidden files and what operating systems leave behind. */
export async function listFolder(folder: string): Promise<InputFile[]> {
  const entries = await onFile(folder, readdir(folder, { encoding: "buffer" }));
  return entries
    .map((raw) => {
      const name = raw.toString();
      if (raw.equals(Buffer.from(name))) return { name };
      return { name: raw.toString("latin1"), rawPath: new Uint8Array(Buffer.concat([Buffer.from(folder + sep), raw])) };
    })
    .filter(({ name }) => !SYSTEM_FILES.test(name))
    .sort((a, b) => naturalOrder(a.name, b.name))
    .map((entry) => ({ ...entry, name: join(folder, entry.name) }));
}
