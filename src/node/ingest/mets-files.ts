// Finds the files that a METS file names, and chooses each page's picture and text.
import { basename, isAbsolute, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { checkAborted, hasCode, JpmError, locate } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import { plural } from "../../core/plural.js";
import { isHttp, parseUrl, refusal } from "../../document/read/references.js";
import { memorySource } from "../../source/source.js";
import { withFileReferences } from "../system/open-document.js";
import { type Folder, isFolder, memberOf } from "./folder.js";
import { foldName, type InputFile } from "./input-file.js";
import { isImage, isPdf, type Mets, type MetsFile } from "./mets.js";
import type { ScanOptions } from "./scan-options.js";
import { isNamedAsText } from "./sidecars.js";

/** A file of the package, or why it cannot be had. The size of a remote one is not known, and counts as 0. */
export interface Located {
  file: InputFile;
  size: number;
  error?: JpmError;
}

const FILES_AT_ONCE = 16;

function unescaped(path: string): string {
  return path.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}

/** The paths that an address may mean. Writers disagree on escapes, on slashes, and on what follows `file://`. */
export function pathsOf(href: string): string[] {
  const path = href
    .replaceAll("\\", "/")
    .replace(/^file:(\/\/(localhost(?=\/))?)?/i, "")
    .replace(/^\/(\.\.?\/|[a-z]:\/)/i, "$1");
  return [...new Set([unescaped(path), path, unescaped(path.replace(/#.*/s, ""))])].map((each) =>
    each.replaceAll("\0", ""),
  );
}

/** Follows the references of one METS file, by the rule that a document's references obey. */
export class MetsReferences {
  private readonly known = new Map<string, Promise<Located>>();
  private readonly foldedNames = new Map<Folder, Promise<Map<string, InputFile>>>();

  constructor(
    private readonly mets: InputFile,
    private readonly home: Folder | undefined,
    private readonly options: ScanOptions,
  ) {}

  locate({ href }: MetsFile): Promise<Located> {
    const located = this.known.get(href) ?? this.follow(href);
    this.known.set(href, located);
    return located;
  }

  async locateAll(files: MetsFile[]): Promise<Located[]> {
    const all: Located[] = [];
    for await (const located of mapOrdered(files, FILES_AT_ONCE, (file) => this.locate(file))) all.push(located);
    return all;
  }

  /** A package that was made on Windows or macOS may spell a name otherwise than the disk does. */
  private async member(folder: Folder, name: string): Promise<InputFile | Folder | undefined> {
    const exact = await memberOf(folder, name);
    if (exact) return exact;
    const names =
      this.foldedNames.get(folder) ??
      folder.list().then((files) => new Map(files.map((file) => [foldName(basename(file.name)), file])));
    this.foldedNames.set(folder, names);
    const alike = (await names).get(foldName(name));
    return alike && folder.examine(alike);
  }

  private async findRelative(path: string): Promise<InputFile | undefined> {
    let place: InputFile | Folder | undefined = this.home;
    for (const name of path.split("/").filter((each) => each !== "" && each !== ".")) {
      if (!isFolder(place)) return undefined;
      place = name === ".." ? place.parent() : await this.member(place, name);
    }
    return isFolder(place) ? undefined : place;
  }

  private async find(href: string): Promise<Located> {
    const { allow = [], limits, signal } = this.options;
    checkAborted(signal);
    if (isHttp(href)) {
      if (!allow.some(isHttp)) throw refusal(href, parseUrl(href)?.origin ?? "URL");
      return { file: { name: href, remote: { allow, limits } }, size: 0 };
    }
    if (!href || /^(?!file:)[a-z][a-z\d+.-]+:/i.test(href)) {
      throw new JpmError(
        "unsupported",
        `a file is given ${href ? `as ${href}` : "no address"}, not a path or an HTTP URL`,
      );
    }
    const paths = pathsOf(href);
    let file: InputFile | undefined;
    for (const path of isAbsolute(paths[0]) ? [] : paths) file ??= await this.findRelative(path);
    if (file?.entry) return { file, size: file.entry.size };
    if (!isAbsolute(paths[0]) && !this.home?.isOnDisk) {
      throw new JpmError("io", `the package has no file ${paths[0]}`);
    }
    file ??= { name: isAbsolute(paths[0]) ? paths[0] : join(this.home?.name ?? "", paths[0]) };
    const url = this.home?.isOnDisk ? pathToFileURL(resolve(this.mets.name)).href : undefined;
    const { openReference } = withFileReferences({ ...memorySource(new Uint8Array(0)), url }, { allow });
    const source = await openReference?.(pathToFileURL(resolve(file.name)).href);
    await source?.close?.();
    return { file, size: source?.size ?? 0 };
  }

  private async follow(href: string): Promise<Located> {
    try {
      return await this.find(href);
    } catch (error) {
      if (!hasCode(error, "io", "refused", "unsupported")) throw error;
      return { file: { name: href }, size: 0, error: locate(error, { file: this.mets.name }) };
    }
  }
}

/** The names of image groups in the DFG, OCR-D, NDNP and Archivematica profiles and their kin. The first match counts. */
const IMAGE_RANKS: [RegExp, number][] = [
  [/thumb|teaser|preview|icon/i, 5],
  [/^OCR-D-(?!IMG$)|(^|[^a-z])(min|low|small)/i, 3],
  [/master|archiv|original|preserv|^OCR-D-IMG$|^MC_/i, 0],
  [/(^|[^a-z])(max|high|large|full)/i, 1],
];
const [USUAL_RANK, PDF_RANK] = [2, 4];

interface ImageGroup {
  name: string;
  rank: number;
  /** Its file for each page. */
  files: (Located | undefined)[];
  /** How many pages it can give, and their size. */
  count: number;
  bytes: number;
}

async function imageGroups({ pages }: Mets, references: MetsReferences): Promise<ImageGroup[]> {
  const pictures = pages.map(({ files }) => files.filter((file) => isImage(file) || isPdf(file)));
  const groups: ImageGroup[] = [];
  for (const name of new Set(pictures.flat().map(({ group }) => group))) {
    const listed = pictures.map((files) => files.find(({ group }) => group === name));
    const present = listed.filter((file) => file !== undefined);
    const usable = (await references.locateAll(present)).filter(({ error }) => !error);
    groups.push({
      name,
      rank: present.every(isPdf) ? PDF_RANK : (IMAGE_RANKS.find(([words]) => words.test(name))?.[1] ?? USUAL_RANK),
      files: await Promise.all(listed.map((file) => file && references.locate(file))),
      count: usable.length,
      bytes: usable.reduce((sum, { size }) => sum + size, 0),
    });
  }
  return groups.sort((a, b) => a.rank - b.rank || b.count - a.count || b.bytes - a.bytes);
}

/** The best group that has any of its files here. Thumbnails never stand in for pictures that are elsewhere. */
function chooseGroup(groups: ImageGroup[], { imageGroup }: ScanOptions, warn: (line: string) => void): ImageGroup {
  if (imageGroup !== undefined) {
    const named =
      groups.find(({ name }) => name === imageGroup) ??
      groups.find(({ name }) => foldName(name) === foldName(imageGroup));
    if (named) return named;
    const names = groups.map(({ name }) => name).join(", ");
    throw new JpmError("usage", `there is no image group "${imageGroup}"; the METS file has ${names}`);
  }
  const [best] = groups;
  const chosen = groups.find(({ count, rank }) => count > 0 && rank <= PDF_RANK) ?? best;
  const reason = best.files.find((each) => each?.error)?.error?.message;
  if (chosen !== best) warn(`the image group ${chosen.name} was taken, as ${best.name} cannot be had (${reason})`);
  return chosen;
}

/** Each page's picture. A page that the chosen group does not list takes it from the next best. */
export async function choosePictures(
  mets: Mets,
  references: MetsReferences,
  options: ScanOptions,
  warn: (line: string) => void,
): Promise<(Located | undefined)[]> {
  const groups = await imageGroups(mets, references);
  if (groups.length === 0) return [];
  const chosen = chooseGroup(groups, options, warn);
  const pictures = chosen.files.map((picture, index) => {
    const others = groups.flatMap(({ files }) => files[index] ?? []);
    return picture ?? others.find(({ error }) => !error) ?? others[0];
  });
  const tell = (what: string, isSo: (index: number) => boolean): void => {
    const places = [...pictures.keys()].filter(isSo);
    if (places.length > 0) warn(`${plural(places.length, "page")}, first at place ${places[0] + 1}, ${what}`);
  };
  tell(`came from another image group than ${chosen.name}`, (index) => pictures[index] !== chosen.files[index]);
  tell("had no picture, and could not be built", (index) => !pictures[index]);
  const taken = new Set(
    mets.pages.map(({ files }) => files.find((file) => isImage(file) && file.group === chosen.name)?.href),
  );
  const unused = mets.files.filter((file) => isImage(file) && file.group === chosen.name && !taken.has(file.href));
  if (unused.length > 0) {
    const which = `${plural(unused.length, "picture")} of the group ${chosen.name}, first ${unused[0].href}`;
    warn(`skipped ${which}, which the physical map gives no page of their own`);
  }
  return pictures;
}

/** Corrected text comes before OCR. OCR-D's other groups are steps on the way, whose pages have no words yet. */
function textRank({ group, href, mediaType }: MetsFile): number {
  if (/tei|mods|mix|premis|amd|tech/i.test(mediaType) || /(^|[^a-z])(tei|tech|amd|metadata)/i.test(group)) return 4;
  if (/^OCR-D-(?!.*(OCR|COR|GT))|-SEG/.test(group)) return 3;
  if (/^text\/plain/i.test(mediaType) || /\.txt$/i.test(href)) return 2;
  return /(^|[^a-z])(gt|cor)([^a-z]|$)|ground|correct/i.test(group) ? 0 : 1;
}

/** Those of these files that may hold text, the best first. Of a workflow's steps the last is the best. */
export function textFilesAmong(files: MetsFile[], { files: all }: Mets): MetsFile[] {
  const isText = (file: MetsFile): boolean =>
    !isImage(file) && (isNamedAsText(file.href) || /xml|html|json|^text\//i.test(file.mediaType)) && textRank(file) < 4;
  const lateness = (file: MetsFile): number => (/^OCR-D-(?!GT)/.test(file.group) ? all.indexOf(file) : 0);
  return files.filter(isText).sort((a, b) => textRank(a) - textRank(b) || lateness(b) - lateness(a));
}
