import { stat } from "node:fs/promises";
import { dirname } from "node:path";
import { JpmError, type Warn } from "../../core/error.js";
import { onFile } from "../system/file-error.js";
import { countPages, type FoundFile } from "./find-scans.js";
import { type InputFile, listFolder } from "./input-file.js";
import type { ScanSettings } from "./scan-options.js";
import { indexSidecars, type Sidecars } from "./sidecars.js";
import { type PageText, readSidecars, readTextFile } from "./text-input.js";

/** Gives the text of each page of a file, whose first page has `index` in the document. */
export type TextLookup = (found: FoundFile, index: number) => Promise<PageText[]>;

function namedAfterScans(
  sidecarsFor: (scan: InputFile) => Promise<Sidecars>,
  settings: ScanSettings,
  warn: Warn,
): TextLookup {
  return async ({ file, parts }) => {
    const files = (await sidecarsFor(file)).of(file);
    return parts.length === 1 ? [files] : readSidecars(files, parts.length, settings, warn);
  };
}

function besideScans(settings: ScanSettings, warn: Warn): TextLookup {
  const folders = new Map<string, Sidecars>();
  const sidecarsFor = async ({ name, bytes }: InputFile): Promise<Sidecars> => {
    if (bytes) return indexSidecars([]);
    const folder = dirname(name);
    const sidecars = folders.get(folder) ?? indexSidecars(await listFolder(folder).catch(() => []));
    folders.set(folder, sidecars);
    return sidecars;
  };
  return namedAfterScans(sidecarsFor, settings, warn);
}

async function inFolder(folder: string, files: FoundFile[], settings: ScanSettings, warn: Warn): Promise<TextLookup> {
  const sidecars = indexSidecars(await listFolder(folder));
  const without = files.filter(({ file }) => sidecars.of(file).length === 0);
  if (without.length === files.length) {
    if (sidecars.groups.length !== countPages(files)) {
      throw new JpmError("io", "no text file here is named after a scan, nor is there one for each page", {
        file: folder,
      });
    }
    warn(`${folder}: no text file is named after a scan, so they were paired with the pages in natural order`);
    return async ({ parts }, index) => sidecars.groups.slice(index, index + parts.length);
  }
  if (without.length > 0) {
    warn(
      `${folder}: there is no text for ${without[0].file.name}${without.length > 1 ? ` and ${without.length - 1} more` : ""}`,
    );
  }
  return namedAfterScans(async () => sidecars, settings, warn);
}

export async function pairText(files: FoundFile[], settings: ScanSettings, warn: Warn): Promise<TextLookup> {
  const { text } = settings;
  if (text === undefined) return besideScans(settings, warn);
  if (text === "none") return async () => [];
  if ((await onFile(text, stat(text))).isDirectory()) return inFolder(text, files, settings, warn);
  const pages = await readTextFile({ name: text }, settings, warn);
  if (pages.length !== countPages(files)) {
    throw new JpmError("io", `the text has ${pages.length} pages, but the scans have ${countPages(files)}`, {
      file: text,
    });
  }
  return async ({ parts }, index) => pages.slice(index, index + parts.length);
}
