// Makes the list of a METS package's scans, with their labels, their text and the outline.
import { resolve, sep } from "node:path";
import { at, JpmError, type Warn } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { mapOrdered } from "../../core/map-ordered.js";
import { contentsFromOutline, type OutlineItem } from "../../document/model/outline.js";
import type { Folder } from "./folder.js";
import { foldName, type InputFile, readInput, skimInput } from "./input-file.js";
import { isImage, type Mets, type MetsFile, parseMets } from "./mets.js";
import { choosePictures, type Located, MetsReferences, pathsOf, textFilesAmong } from "./mets-files.js";
import type { ScanOptions } from "./scan-options.js";
import { asScan, type FoundFile, filesAtOnce, type Package, surveyFile, unreadable, withPdfPages } from "./survey.js";

export interface MetsPackage {
  name: string;
  scans: FoundFile[];
  /** Whether the METS file names this file, or one in this folder. */
  mentions(path: string): boolean;
}

/** Pages of the physical map that follow each other and have one picture file, by their places from 0. */
interface Run {
  picture: Located;
  places: number[];
}

/** The XML is held as one string. */
const MAX_METS_BYTES = 500e6;

function runsOf(pictures: (Located | undefined)[]): Run[] {
  const runs: Run[] = [];
  for (const [place, picture] of pictures.entries()) {
    const last = runs.at(-1);
    if (last && last.picture.file.name === picture?.file.name) last.places.push(place);
    else if (picture) runs.push({ picture, places: [place] });
  }
  return runs;
}

function mentionedPaths({ files }: Mets, home: Folder | undefined): Set<string> {
  const paths = new Set<string>();
  for (const path of files.flatMap(({ href }) => pathsOf(href))) {
    const names = foldName(resolve(home?.name ?? "", path)).split(sep);
    for (; names.length > 0; names.pop()) paths.add(names.join(sep));
  }
  return paths;
}

function renumbered(items: OutlineItem[], numbers: (number | undefined)[]): OutlineItem[] {
  return items.map(({ title, page, children }) => ({
    title,
    // An item whose page has no picture leads to the next page or, at the end, to the last.
    page: numbers.find((number, place) => number && place + 1 >= page) ?? (numbers.at(-1) as number),
    children: renumbered(children, numbers),
  }));
}

class PackageReader {
  private readonly references: MetsReferences;
  private readonly wholeTexts: MetsFile[];

  constructor(
    private readonly file: InputFile,
    private readonly mets: Mets,
    private readonly home: Folder | undefined,
    private readonly options: ScanOptions,
    private readonly warn: Warn,
  ) {
    this.references = new MetsReferences(file, home, options);
    const { pages, wholeFiles } = mets;
    const onEveryPage =
      pages.length > 1
        ? pages[0].files.filter((each) => pages.every(({ files }) => files.some(({ href }) => href === each.href)))
        : [];
    this.wholeTexts = textFilesAmong([...onEveryPage, ...wholeFiles], mets);
  }

  private async textsOf(listed: MetsFile[]): Promise<{ texts: InputFile[]; error?: JpmError }> {
    const located = await this.references.locateAll(listed);
    const texts = located.filter(({ error }) => !error).map(({ file }) => file);
    return { texts, error: texts.length === 0 ? located[0]?.error : undefined };
  }

  private async scanOf({ picture, places }: Run): Promise<FoundFile> {
    const { mets, options } = this;
    const found = picture.error
      ? unreadable(picture.file, picture.error)
      : await withPdfPages(asScan(await surveyFile(picture.file, options)), options);
    const listed = await Promise.all(
      places.map(async (place) => {
        const { label, files } = mets.pages[place];
        const own = textFilesAmong(files, mets).filter(
          (each) => !this.wholeTexts.some(({ href }) => href === each.href),
        );
        return { label, ...(await this.textsOf(own)) };
      }),
    );
    const textError = listed.find(({ error }) => error)?.error;
    if (places.length > 1 && places.length === found.parts.length) {
      const names = listed.flatMap(({ texts }) => texts[0]?.name ?? []);
      // One text file for several of the picture's pages holds them in turn.
      if (new Set(names).size === names.length) return { ...found, pages: listed, textError };
      return { ...found, pages: listed.map(({ label }) => ({ label })), sidecars: listed[0].texts, textError };
    }
    if (places.length > 1 && !("error" in found)) {
      const counts = `has ${found.parts.length} pages and is named for ${places.length}`;
      this.warn(`${found.file.name} ${counts}; it was taken once, with the label and the text of the first`);
    }
    const [{ label, texts }] = listed;
    return { ...found, pages: [{ label }], sidecars: texts.length > 0 ? texts : undefined, textError };
  }

  async scans(): Promise<FoundFile[]> {
    const { mets, options } = this;
    const runs = runsOf(await choosePictures(mets, this.references, options, this.warn));
    const scans: FoundFile[] = [];
    const numbers: (number | undefined)[] = [];
    let pageCount = 0;
    for await (const scan of mapOrdered(runs, filesAtOnce(this.home), (run) => this.scanOf(run))) {
      const { places } = runs[scans.push(scan) - 1];
      for (const [index, place] of places.entries())
        numbers[place] = pageCount + Math.min(index + 1, scan.parts.length);
      pageCount += scan.parts.length;
    }
    if (scans.length === 0) return [];
    const whole: Package = {
      descriptors: [this.file],
      contents: contentsFromOutline(renumbered(mets.outline, numbers), pageCount, mets.title),
      texts: (await this.textsOf(this.wholeTexts)).texts,
    };
    return scans.map((scan) => ({ ...scan, package: whole }));
  }
}

/** Reads a METS file that lies in `home`. One that describes no pictures, such as a journal's, gives no scans. */
export function readMetsPackage(file: InputFile, home: Folder | undefined, options: ScanOptions): Promise<MetsPackage> {
  const told = new Set<string>();
  const warn: Warn = (line) => {
    if (!told.has(line)) options.onWarning?.(`${file.name}: ${line}`);
    told.add(line);
  };
  return at({ file: file.name }, async () => {
    if ((await skimInput(file, async ({ size }) => size)) > MAX_METS_BYTES) {
      throw new JpmError("limit", "a METS file of over 500 MB cannot be read");
    }
    const mets = parseMets(await readInput(file), options.limits, warn);
    checkLimit("pages", mets.pages.length, options.limits);
    const paths = mentionedPaths(mets, home);
    const scans = await new PackageReader(file, mets, home, options, warn).scans();
    if (scans.length === 0 && mets.files.some(isImage)) warn("not followed, as it gives no page a picture");
    return { name: file.name, scans, mentions: (path) => paths.has(foldName(resolve(path))) };
  });
}
