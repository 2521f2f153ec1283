import { realpath } from "node:fs/promises";
import { dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { JpmError } from "../../core/error.js";
import { FileSet } from "../../document/read/file-set.js";
import type { JpmFile } from "../../document/read/jpm-file.js";
import { openAddressed } from "../../document/read/page-address.js";
import type { DocumentReader } from "../../document/read/reader.js";
import {
  type DocumentInput,
  isHttp,
  type OpenOptions,
  openHttpReference,
  openSource,
  refusal,
} from "../../document/read/references.js";
import type { ByteSource } from "../../source/source.js";
import { fileSource, reopeningSource } from "./file-source.js";

/** This stays well under the smallest usual limit on open files, which is 256. */
const MAX_OPEN_FILES = 100;

function isWithin(path: string, folder: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== ".." && !isAbsolute(way);
}

export function pathOf(location: string): string {
  try {
    return /^file:/i.test(location) ? fileURLToPath(location) : location;
  } catch (cause) {
    throw new JpmError("refused", `${location} does not name a file on this machine`, { cause });
  }
}

async function openFileReference(url: string, home: string | undefined, allow: readonly string[]): Promise<ByteSource> {
  const ownFolder = home?.startsWith("file:") ? [dirname(pathOf(home))] : [];
  const folders = [...ownFolder, ...allow.filter((prefix) => !isHttp(prefix)).map((prefix) => resolve(pathOf(prefix)))];
  const real = (path: string): Promise<string> => realpath(path).catch(() => path);
  const path = pathOf(url);
  // Links are resolved on both sides, so that one inside the folder cannot lead out of it.
  const target = await real(path);
  const permitted = [...folders, ...(await Promise.all(folders.map(real)))];
  if (!permitted.some((folder) => isWithin(target, folder))) throw refusal(target, dirname(target));
  return reopeningSource(path);
}

/** Returns the options, with references to files followed by the same rule as references to URLs. */
export function withFileReferences(source: ByteSource, options: OpenOptions): OpenOptions {
  const openReference = (url: string): Promise<ByteSource> =>
    url.startsWith("file:")
      ? openFileReference(url, source.url, options.allow ?? [])
      : openHttpReference(url, source.url, options);
  return { ...options, openReference: options.openReference ?? openReference };
}

/** Opens a path, a URL, or anything else that a document can be read from. */
export function openInput(input: DocumentInput, options: OpenOptions, openPath = fileSource): Promise<ByteSource> {
  const isPath = (typeof input === "string" || input instanceof URL) && !isHttp(String(input));
  return isPath ? openPath(pathOf(String(input))) : openSource(input, options);
}

export async function openReader(
  input: DocumentInput,
  options: OpenOptions = {},
  openPath = fileSource,
): Promise<DocumentReader> {
  const source = await openInput(input, options, openPath);
  return openAddressed(source, withFileReferences(source, options));
}

/** Opens a document, does some work with it, and closes it. */
export function withReader<T>(
  input: DocumentInput,
  options: OpenOptions,
  work: (reader: DocumentReader) => Promise<T>,
): Promise<T> {
  return withReaders([input], options, ([reader]) => work(reader));
}

/** Opens any number of documents, does some work with them, and closes them. */
export async function withReaders<T>(
  inputs: readonly DocumentInput[],
  options: OpenOptions,
  work: (readers: DocumentReader[]) => Promise<T>,
): Promise<T> {
  const readers: DocumentReader[] = [];
  try {
    const isMany = inputs.length > MAX_OPEN_FILES;
    for (const input of inputs) {
      const reader = await openReader(input, options, isMany ? reopeningSource : fileSource);
      if (isMany) reader.file.forgetHead();
      readers.push(reader);
    }
    return await work(readers);
  } finally {
    await Promise.all(readers.map((reader) => reader.close()));
  }
}

/** Opens a file without reading its index, for work on one that may be damaged. */
export async function withFile<T>(
  input: DocumentInput,
  options: OpenOptions,
  work: (file: JpmFile) => Promise<T>,
): Promise<T> {
  const source = await openInput(input, options);
  const files = new FileSet(source, withFileReferences(source, options));
  try {
    return await work(files.main);
  } finally {
    await files.close();
  }
}
