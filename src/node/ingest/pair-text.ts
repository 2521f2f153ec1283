// Decides which text each page gets.
import { basename, dirname, resolve } from "node:path";
import type { Htx } from "../../../htx/model.js";
import { hasCode, JpmError, type Warn } from "../../core/error.js";
import { countPages } from "./find-scans.js";
import { diskFolders, type Folder, isFolder } from "./folder.js";
import type { InputFile } from "./input-file.js";
import { maySkip, type ScanSettings } from "./scan-options.js";
import { indexSidecars, SidecarFinder, stemsOf } from "./sidecars.js";
import type { FoundFile, Package } from "./survey.js";
import { type PageText, readSidecars, readTextFile } from "./text-input.js";
import { openZip } from "./zip-folder.js";

/** Gives the text of each page of a file, whose first page has `index` in the document. */
export type TextLookup = (found: FoundFile, index: number) => Promise<(PageText | undefined)[]>;

/** The text files of each scan, the richest first. */
type Candidates = Map<FoundFile, InputFile[]>;

/**
 * One text file never serves scans in different folders, which merely share a name. Two files of one name in one
 * folder are likely to be two forms of a page, so there a warning is enough.
 */
function withoutSharing(candidates: Candidates, warn: Warn): Candidates {
  const claims = new Map<string, { scan: string; isFirstChoice: boolean }[]>();
  for (const [{ file }, texts] of candidates) {
    for (const [index, { name }] of texts.entries()) {
      const others = claims.get(name) ?? [];
      if (others.some(({ scan }) => resolve(scan) === resolve(file.name))) continue;
      claims.set(name, [...others, { scan: file.name, isFirstChoice: index === 0 }]);
      const rival = index === 0 ? others.find(({ isFirstChoice }) => isFirstChoice)?.scan : undefined;
      if (rival === undefined) continue;
      const clash = `this would be the text of both ${rival} and ${file.name}`;
      if (dirname(resolve(rival)) !== dirname(resolve(file.name)) || stemsOf([{ name: rival }, file]).size > 1) {
        throw new JpmError("io", `${clash}; give each its own, in folders that mirror those of the scans`, {
          file: name,
        });
      }
      warn(
        `${name}: both ${rival} and ${file.name} took this text; to give it to one, start its name with ${basename(rival)}`,
      );
    }
  }
  const isOwn = ({ name }: InputFile, index: number): boolean => index === 0 || claims.get(name)?.length === 1;
  return new Map([...candidates].map(([scan, texts]) => [scan, texts.filter(isOwn)]));
}

function fromCandidates(candidates: Candidates, settings: ScanSettings, warn: Warn): TextLookup {
  const own = withoutSharing(candidates, warn);
  return async (found) => {
    const files = own.get(found) ?? [];
    return found.parts.length === 1 ? [files] : readSidecars(files, found.parts.length, settings, warn);
  };
}

/** Shares out the text of a whole package. With another count of pages, any page might get its neighbour's words. */
async function packageText(
  { texts }: Package,
  scans: FoundFile[],
  settings: ScanSettings,
  warn: Warn,
): Promise<Map<FoundFile, Htx[]>> {
  const read = scans.filter(({ pages }) => !pages?.[0].isOutsideText);
  for (const file of texts) {
    const pages = await readTextFile(file, settings, warn).catch((error): Htx[] => {
      if (!hasCode(error, "unsupported") && !maySkip(error, settings)) throw error;
      warn(`${(error as JpmError).message}; it was not used as text`);
      return [];
    });
    const paired = [read, scans].find((each) => countPages(each) === pages.length);
    if (paired) return new Map(paired.map((scan) => [scan, pages.splice(0, scan.parts.length)]));
    if (pages.length > 0) {
      warn(`${file.name}: not used, as the text has ${pages.length} pages and the scans ${countPages(read)}`);
    }
  }
  return new Map();
}

/** Uses what the packages name, and what was found near the scans. */
function asFound(files: FoundFile[], settings: ScanSettings, warn: Warn): TextLookup {
  for (const { file, textError, sidecars } of files) {
    if (!textError || sidecars?.length) continue;
    if (textError.code === "refused" && !maySkip(textError, settings)) throw textError;
    warn(`${textError.message}; so ${file.name} has no text`);
  }
  const nearby = fromCandidates(new Map(files.map((found) => [found, found.sidecars ?? []])), settings, warn);
  let latest: { whole: Package; texts: Map<FoundFile, Htx[]> } | undefined;
  return async (found, index) => {
    const { package: whole, pages, sidecars } = found;
    if (pages?.some(({ texts }) => texts?.length)) return pages.map(({ texts }) => texts);
    if (sidecars?.length || !whole?.texts.length) return nearby(found, index);
    if (latest?.whole !== whole) {
      const scans = files.filter((each) => each.package === whole);
      latest = { whole, texts: await packageText(whole, scans, settings, warn) };
    }
    return latest.texts.get(found) ?? [];
  };
}

async function inFolder(folder: Folder, files: FoundFile[], settings: ScanSettings, warn: Warn): Promise<TextLookup> {
  const [finder, rivals] = [new SidecarFinder(), stemsOf(files.map(({ file }) => file))];
  const candidates: Candidates = new Map();
  for (const found of files) candidates.set(found, await finder.under(folder, found.file, rivals));
  const without = files.filter((found) => candidates.get(found)?.length === 0);
  if (without.length === files.length) {
    const { groups: all } = indexSidecars(await folder.list());
    // An index or a manifest may lie among the text files.
    const likely = all.filter(([{ name }]) => !/(?<![._-]hocr)\.(x?html?|json)$/i.test(name));
    const groups = [likely, all].find(({ length }) => length === countPages(files));
    if (!groups) {
      throw new JpmError("io", "no text file here is named after a scan, nor is there one for each page", {
        file: folder.name,
      });
    }
    warn(`${folder.name}: no text file is named after a scan, so they were paired with the pages in natural order`);
    return async ({ parts }, index) => groups.slice(index, index + parts.length);
  }
  if (without.length > 0) {
    const more = without.length > 1 ? ` and ${without.length - 1} more` : "";
    warn(`${folder.name}: there is no text for ${without[0].file.name}${more}`);
  }
  return fromCandidates(candidates, settings, warn);
}

/** A ZIP file often wraps all that it holds in one folder. */
async function unwrapped(folder: Folder): Promise<Folder> {
  const members = await folder.list();
  const only = members.length === 1 ? await folder.examine(members[0]) : undefined;
  return isFolder(only) ? only : folder;
}

export async function pairText(files: FoundFile[], settings: ScanSettings, warn: Warn): Promise<TextLookup> {
  const { text } = settings;
  if (text === undefined) return asFound(files, settings, warn);
  if (text === "none") return async () => [];
  const given = await diskFolders()(dirname(text)).examine({ name: text });
  if (isFolder(given)) return inFolder(given, files, settings, warn);
  if (/\.zip$/i.test(text)) {
    const top = await openZip({ name: text }, { limits: settings.limits, onWarning: warn });
    return inFolder(await unwrapped(top), files, settings, warn);
  }
  const pages = await readTextFile({ name: text }, settings, warn);
  if (pages.length !== countPages(files)) {
    throw new JpmError("io", `the text has ${pages.length} pages, but the scans have ${countPages(files)}`, {
      file: text,
    });
  }
  return async ({ parts }, index) => pages.slice(index, index + parts.length);
}
