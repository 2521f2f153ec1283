import { open as openFile, readdir, readFile } from "node:fs/promises";
import { join, sep } from "node:path";
import { at, type JpmError } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import { openHttpReference } from "../../document/read/references.js";
import type { ByteSource } from "../../source/source.js";
import { onFile, onFileSync } from "../system/file-error.js";
import { currentStats } from "../system/file-identity.js";
import { fileSource, handleSource } from "../system/file-source.js";
import { type OpenEntry, openEntry, skimEntry, type ZipEntry } from "./zip-entry.js";

/** A file to read, as plain data that a worker can take. */
export interface InputFile {
  /** Its path or URL, or what to call its `bytes` or its `entry`. */
  name: string;
  bytes?: Uint8Array;
  /** The path as the disk has it, where that is not UTF-8. */
  rawPath?: Uint8Array;
  /** Its place in a ZIP file. */
  entry?: ZipEntry & { archive: InputFile; limits?: Partial<Limits> };
  /** Present if the name is a URL that a METS file gives. It is fetched only from beneath `allow`. */
  remote?: { allow: readonly string[]; limits?: Partial<Limits> };
}

export function pathOf({ name, rawPath }: InputFile): string | Buffer {
  return rawPath ? Buffer.from(rawPath) : name;
}

export async function readInput(file: InputFile): Promise<Uint8Array> {
  if (file.entry || file.remote) return withInput(file, (source) => source.read(0, source.size));
  return file.bytes ? new Uint8Array(file.bytes) : onFile(file.name, readFile(pathOf(file)));
}

async function rawPathSource(file: InputFile): Promise<ByteSource> {
  const handle = await onFile(file.name, openFile(pathOf(file)));
  const size = Number(onFileSync(file.name, () => currentStats(handle)).size);
  return { ...handleSource(handle, file.name, size), close: () => handle.close() };
}

async function openWith(file: InputFile, open: (entry: OpenEntry) => Promise<ByteSource>): Promise<ByteSource> {
  const { name, bytes, rawPath, entry, remote } = file;
  if (bytes) return { name, size: bytes.length, read: async (at, length) => bytes.slice(at, at + length) };
  if (remote) return openHttpReference(name, undefined, remote);
  if (!entry) return rawPath ? rawPathSource(file) : fileSource(name);
  const archive = await openInputFile(entry.archive);
  try {
    const source = await at({ file: name }, () => open({ ...entry, name, archive }));
    return { ...source, close: async () => void (await Promise.all([source.close?.(), archive.close?.()])) };
  } catch (error) {
    await archive.close?.();
    throw error;
  }
}

/** Opens a file, which the caller must close. With `onDamage`, a damaged entry of a ZIP file gives what it can. */
export function openInputFile(file: InputFile, onDamage?: (damage: JpmError) => void): Promise<ByteSource> {
  return openWith(file, (entry) => openEntry(entry, onDamage));
}

async function using<T>(source: ByteSource, work: (source: ByteSource) => Promise<T>): Promise<T> {
  try {
    return await work(source);
  } finally {
    await source.close?.();
  }
}

/** Runs `work` with the file open. */
export async function withInput<T>(
  file: InputFile,
  work: (source: ByteSource) => Promise<T>,
  onDamage?: (damage: JpmError) => void,
): Promise<T> {
  return using(await openInputFile(file, onDamage), work);
}

/** As `withInput`, for work that reads only headers, from the front: an entry of a ZIP file is not unpacked for it. */
export async function skimInput<T>(file: InputFile, work: (source: ByteSource) => Promise<T>): Promise<T> {
  return using(await openWith(file, skimEntry), work);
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
export function naturalOrder(a: string, b: string): number {
  return collator.compare(withoutExtension(a), withoutExtension(b)) || collator.compare(a, b) || (a < b ? -1 : 1);
}

/** A name as it is compared on disks that tell neither letter case nor Unicode forms apart. */
export function foldName(name: string): string {
  return name.normalize("NFC").toLowerCase();
}

export function isLitter(name: string): boolean {
  return SYSTEM_FILES.test(name);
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
    .filter(({ name }) => !isLitter(name))
    .sort((a, b) => naturalOrder(a.name, b.name))
    .map((entry) => ({ ...entry, name: join(folder, entry.name) }));
}
