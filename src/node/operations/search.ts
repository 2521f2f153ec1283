import { realpath, stat } from "node:fs/promises";
import { compareHits } from "../../../htx/search/match.js";
import { parseQuery } from "../../../htx/search/query.js";
import type { JpmDocument } from "../../api/document.js";
import { guardListeners } from "../../core/callbacks.js";
import { hasCode, JpmError, locate } from "../../core/error.js";
import { findPages } from "../../document/model/page-names.js";
import type { OpenOptions } from "../../document/read/references.js";
import { type SearchHit, type SearchOptions, searchDocument } from "../../document/text/search.js";
import { deferErrors } from "../../document/text/text-pages.js";
import { listFolder } from "../ingest/input-file.js";
import { onFile } from "../system/file-error.js";
import { openJpmFile } from "./open.js";

/** One match of a query, with the document that it is in. */
export interface FileHit extends SearchHit {
  /** The document's path or URL. */
  file: string;
}

/** Options of `searchFiles`. */
export interface SearchFilesOptions extends Omit<SearchOptions, "pages">, OpenOptions {
  /** The pages to search in each document: numbers, labels, or a range such as `1,4-6,9-`. Default: all. */
  pages?: string | readonly (number | string)[];
  /** Told of each document or page that cannot be read. Without it, the first such error is thrown at the end. */
  onError?: (error: JpmError) => void;
}

/** A URL or a missing file is no folder, and fails when it is opened. */
export async function isFolder(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
}

/** The JPM files beneath a folder, in natural order. `seen` keeps a link from leading round in a circle. */
async function* documentsIn(folder: string, seen: Set<string>, pass: (error: unknown) => void): AsyncGenerator<string> {
  const real = await onFile(folder, realpath(folder));
  if (seen.has(real)) return;
  seen.add(real);
  for (const { name } of (await listFolder(folder).catch(pass)) ?? []) {
    if (await isFolder(name)) yield* documentsIn(name, seen, pass);
    else if (/\.jpm$/i.test(name)) yield name;
  }
}

async function* documentsOf(inputs: readonly string[], pass: (error: unknown) => void): AsyncGenerator<string> {
  for (const input of new Set(inputs)) {
    if (!(await isFolder(input))) {
      yield input;
      continue;
    }
    let isEmpty = true;
    for await (const file of documentsIn(input, new Set(), pass)) {
      isEmpty = false;
      yield file;
    }
    if (isEmpty) pass(new JpmError("io", "there is no JPM file in this folder", { file: input }));
  }
}

/**
 * Searches documents, given by path or URL, and all the `.jpm` files beneath folders. One that cannot be read does not
 * stop the others. By rank, the hits that are not exact come after those of the last document.
 */
export async function* searchFiles(
  inputs: string | readonly string[],
  query: string,
  options: SearchFilesOptions = {},
): AsyncGenerator<FileHit> {
  const names = [inputs].flat();
  if (!names.every((name) => typeof name === "string") || typeof query !== "string" || !options)
    throw new JpmError("usage", "searchFiles takes paths or URLs, a query that is a string, and an object of options");
  parseQuery(query);
  const guarded = guardListeners(options);
  const { onError, throwFirst } = deferErrors(guarded);
  const pass = (error: unknown): undefined => {
    if (!hasCode(error, "damaged", "unsupported", "limit", "refused", "changed", "io", "usage")) throw error;
    onError(error);
  };
  const doubtful: FileHit[] = [];
  for await (const file of documentsOf(names, pass)) {
    let document: JpmDocument | undefined;
    try {
      document = await openJpmFile(file, guarded);
      const pages = await findPages(options.pages, document, options.signal);
      for await (const hit of searchDocument(document, query, { ...guarded, pages, onError, order: "page" })) {
        if (hit.match === "exact" || options.order === "page") yield { file, ...hit };
        else doubtful.push({ file, ...hit });
      }
    } catch (error) {
      pass(locate(error, { file }));
    } finally {
      await document?.close();
    }
  }
  yield* doubtful.sort(compareHits);
  throwFirst();
}
