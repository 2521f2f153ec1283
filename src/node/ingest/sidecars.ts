// Which text files belong to a scan, by their names and their places.
import { basename, resolve, sep } from "node:path";
import { hasCode } from "../../core/error.js";
import { isNamedAsScan } from "../image-formats/format.js";
import { type Folder, isFolder, memberOf } from "./folder.js";
import { foldName, type InputFile, withoutExtension } from "./input-file.js";

/** The endings of text files, the richest first. A `-` stands for `.`, `_` or `-`, and `.gz` may follow any. */
const TEXT_ENDINGS = [
  ...[
    ".hocr",
    "-hocr.html",
    "-hocr.xml",
    "-alto.xml",
    "-page.xml",
    ".htx",
    "-abbyy.xml",
    "-abbyy.gz",
    "-ocr.xml",
    ".xml",
  ],
  ...[".alto", "-chocr.html", "-djvu.xml", ".tsv", "-ocr.html", ".html", ".htm", ".xhtml", "-ocr.json", ".json"],
  ...[".djvused", ".dsed", ".txt", "-ocr.txt", "-djvu.txt"],
].map((ending) => new RegExp(`${ending.replace(".", "\\.").replace("-", "[._-]")}(\\.gz)?$`, "i"));

const TEXT_FOLDERS = ["alto", "page", "hocr", "ocr", "abbyy", "fulltext", "xml", "text", "txt"];
/** A folder of such a name holds one form of the pages, where a folder of any other name may be a volume. */
const IMAGE_FOLDER =
  /^(images?|imgs?|scans?|masters?|originals?|objects|pages|tiffs?|tifs?|jpe?gs?|jp2s?|pngs?|max|default)$/i;
/** A tree of text files is looked for this many folders above the scans. */
const MAX_LEVELS_UP = 3;

/** The text files of one folder. */
export interface Sidecars {
  /**
   * Returns the files that are named after `scan`, as `page.hocr`, `page.tif.hocr` or `page_alto.xml`, the richest
   * first. `rivals` are the folded names of other scans, without extensions: `title_page.xml` is not the text of
   * `title.tif` where there is a `title_page.tif`.
   */
  of(scan: InputFile, rivals?: ReadonlySet<string>): InputFile[];
  /** All the files, in groups that share a name, in the folder's order. */
  groups: InputFile[][];
}

interface Reading {
  file: InputFile;
  stem: string;
  rank: number;
}

/** Each way to part a file's name into a stem and an ending, the shortest stem first. */
function readingsOf(file: InputFile): Reading[] {
  const name = basename(file.name);
  const readings = TEXT_ENDINGS.flatMap((ending, rank) => {
    const length = name.search(ending);
    return length > 0 ? { file, stem: name.slice(0, length), rank } : [];
  });
  return readings.sort((a, b) => a.stem.length - b.stem.length);
}

function byStem(readings: Reading[]): Map<string, Reading[]> {
  const groups = new Map<string, Reading[]>();
  for (const reading of readings) {
    const group = [...(groups.get(foldName(reading.stem)) ?? []), reading];
    groups.set(
      foldName(reading.stem),
      group.sort((a, b) => a.rank - b.rank),
    );
  }
  return groups;
}

export function isNamedAsText(name: string): boolean {
  return TEXT_ENDINGS.some((ending) => ending.test(name));
}

export function indexSidecars(files: InputFile[]): Sidecars {
  const readings = new Map(files.map((file) => [file, readingsOf(file)]));
  const named = byStem([...readings.values()].flat());
  const shortest = byStem([...readings.values()].flatMap((each) => each.slice(0, 1)));
  return {
    groups: [...shortest.values()].map((group) => group.map(({ file }) => file)),
    of(scan, rivals) {
      const name = basename(scan.name);
      const isFree = ({ file, stem }: Reading): boolean =>
        !readings.get(file)?.some((other) => other.stem.length > stem.length && rivals?.has(foldName(other.stem)));
      return [...new Set([name, withoutExtension(name)])].flatMap((wanted) => {
        const group = (named.get(foldName(wanted)) ?? []).filter(isFree);
        const exact = group.filter(({ stem }) => stem === wanted);
        return (exact.length > 0 ? exact : group).map(({ file }) => file);
      });
    },
  };
}

/** The names by which scans compete for text files. */
export function stemsOf(scans: InputFile[]): Set<string> {
  return new Set(scans.map(({ name }) => foldName(withoutExtension(basename(name)))));
}

export function isTextFolder({ name }: { name: string }): boolean {
  return TEXT_FOLDERS.includes(basename(name).toLowerCase());
}

export function isImageFolder({ name }: Folder): boolean {
  return IMAGE_FOLDER.test(basename(name));
}

/** Works out each key's value once. */
function remembering<Key, Value>(work: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, work(key));
    return known.get(key) as Value;
  };
}

async function listIfAllowed(folder: Folder): Promise<InputFile[]> {
  return folder.list().catch((error) => {
    if (!hasCode(error, "io")) throw error;
    return [];
  });
}

async function descend(top: Folder, way: string[]): Promise<Folder[]> {
  if (way.length === 0) return [top];
  const member = await memberOf(top, way[0]);
  return isFolder(member) ? descend(member, way.slice(1)) : [];
}

/** The folders under `top` that mirror the `way` to some scans, with or without its `images/` and the like. */
async function mirrorsOf(top: Folder, way: string[]): Promise<Folder[]> {
  const ways = [way, way.filter((name) => !IMAGE_FOLDER.test(name))];
  return [...new Set((await Promise.all(ways.map((each) => descend(top, each)))).flat())];
}

/** Each name is tried, since a folder above the scans may be too large to list for every document. */
async function findTextFolders(folder: Folder): Promise<Folder[]> {
  const found = TEXT_FOLDERS.map(async (name) => {
    const spellings = [name, name.toUpperCase(), name[0].toUpperCase() + name.slice(1), name.replace("hocr", "hOCR")];
    for (const spelling of new Set(spellings)) {
      const member = await memberOf(folder, spelling);
      if (isFolder(member)) return member;
    }
    return [];
  });
  return (await Promise.all(found)).flat();
}

/** Finds the text files of scans. It looks at each folder once. */
export class SidecarFinder {
  private readonly textFolders = remembering(findTextFolders);
  private readonly index = remembering(async (folder: Folder) => indexSidecars(await listIfAllowed(folder)));
  private readonly rivals = remembering(async (folder: Folder) =>
    stemsOf((await listIfAllowed(folder)).filter(({ name }) => isNamedAsScan(name))),
  );
  private readonly places = remembering(async (home: Folder) => {
    const places = [home];
    const way: string[] = [];
    for (let folder: Folder | undefined = home; folder && way.length <= MAX_LEVELS_UP; folder = folder.parent()) {
      for (const top of await this.textFolders(folder)) places.push(...(await mirrorsOf(top, way)));
      way.unshift(basename(resolve(folder.name)));
    }
    return places;
  });

  private async among(places: Folder[], scan: InputFile, rivals: ReadonlySet<string>): Promise<InputFile[]> {
    const files = new Set<InputFile>();
    for (const place of places) {
      for (const file of (await this.index(place)).of(scan, rivals)) {
        if (!isFolder(await place.examine(file))) files.add(file);
      }
    }
    // Words with boxes come before plain text, even from further away.
    const isPlain = ({ name }: InputFile): number => Number(/\.txt(\.gz)?$/i.test(name));
    return places.length > 1 ? [...files].sort((a, b) => isPlain(a) - isPlain(b)) : [...files];
  }

  /** Looks in the scan's folder, in `alto/` and the like there, and in a tree of that name that mirrors the scans'. */
  async beside(scan: InputFile, home: Folder): Promise<InputFile[]> {
    return this.among(await this.places(home), scan, await this.rivals(home));
  }

  /** Looks in the folder under `top` whose path has the most in common with the end of the scan's. */
  async under(top: Folder, scan: InputFile, rivals: ReadonlySet<string>): Promise<InputFile[]> {
    const way = resolve(scan.name).split(sep).slice(1, -1);
    for (let start = 0; start <= way.length; start++) {
      const mirrors = await mirrorsOf(top, way.slice(start));
      const inner = await Promise.all(mirrors.map(this.textFolders));
      const files = await this.among([...mirrors, ...inner.flat()], scan, rivals);
      if (files.length > 0) return files;
    }
    return [];
  }
}
