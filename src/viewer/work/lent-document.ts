// A worker opens a document by reading through the page, which has its cache, its credentials and its rules on references.

import type { JpmDocument } from "../../api/document.js";
import { documentOf } from "../../api/open.js";
import type { DocumentFiles } from "../../document/read/jpm-file.js";
import { openAddressed } from "../../document/read/page-address.js";
import type { OpenOptions } from "../../document/read/references.js";
import type { ByteSource } from "../../source/source.js";
import type { CallPage } from "./messages.js";

type FileFacts = Omit<ByteSource, "read" | "verified" | "close">;

export type Services = Record<string, (...args: never[]) => unknown>;

/** The page's side. */
export function lendFiles(files: DocumentFiles, signal: AbortSignal): Services {
  return {
    async open(key: string): Promise<FileFacts> {
      const { size, name, url, version } = (await files.open(key)).source;
      return { size, name, url, version };
    },
    read: async (key: string, offset: number, length: number) =>
      (await files.open(key)).readRange(offset, length, signal),
  };
}

/** The worker's side. `mainKey` is the `key` of the document's main file. */
export async function borrowDocument(mainKey: string, options: OpenOptions, call: CallPage): Promise<JpmDocument> {
  async function openReference(key: string): Promise<ByteSource> {
    return { ...(await call<FileFacts>("open", key)), read: (offset, length) => call("read", key, offset, length) };
  }
  return documentOf(await openAddressed(await openReference(mainKey), { ...options, openReference }));
}
