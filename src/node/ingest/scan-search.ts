// Goes through folders and packages for their scans.
import { basename, dirname, resolve, sep } from "node:path";
import { hasCode, JpmError, type Warn } from "../../core/error.js";
import { pageNumbers } from "../../document/model/outline.js";
import { OFFICE_DOCUMENT } from "../image-formats/foreign-formats.js";
import { isNamedAsScan } from "../image-formats/format.js";
import { checkBag, missingScans, payloadOf } from "./bagit.js";
import { diskFolders, type Folder, isFolder, memberOf } from "./folder.js";
import { type InputFile, withoutExtension } from "./input-file.js";
import { itemNameOf, readArchiveItem } from "./internet-archive.js";
import { type MetsPackage, readMetsPackage } from "./mets-package.js";
import type { ScanOptions } from "./scan-options.js";
import { isImageFolder, isNamedAsText, isTextFolder, SidecarFinder, stemsOf } from "./sidecars.js";
import {
  asScan,
  type FolderSurvey,
  type FoundFile,
  isZipPackage,
  type OtherFile,
  type Package,
  skippedWarning,
  surveyFile,
  surveyFolder,
  unreadable,
  withPdfPages,
} from "./survey.js";
import { openZip } from "./zip-folder.js";

/** How a folder was reached. */
interface Descent {
  isRecursive: boolean;
  /** The real paths of the folders on the way, by which a loop of links is noticed. */
  above: string[];
}

/** What comic-book readers put in a CBZ file for their own use. */
const READER_FILES = /^comicinfo\.xml$/i;

export function countPages(files: FoundFile[]): number {
  return files.reduce((sum, { parts }) => sum + parts.length, 0);
}

/** The text files that may be read for a scan. */
export function textsOf({ sidecars = [], pages = [] }: FoundFile): InputFile[] {
  return [...sidecars, ...pages.flatMap(({ texts = [] }) => texts)];
}

/** The files that give these scans their text, order and labels. */
function companionsOf(scans: FoundFile[]): InputFile[] {
  const packages = [...new Set(scans.flatMap((scan) => scan.package ?? []))];
  return [...scans.flatMap(textsOf), ...packages.flatMap(({ descriptors, texts }) => [...descriptors, ...texts])];
}

export class ScanSearch {
  readonly folderAt = diskFolders();
  private readonly sidecars = new SidecarFinder();
  /** The folders of the scans in ZIP files. */
  private readonly zipFolders = new Map<string, Folder>();
  private readonly bags: Folder[] = [];
  private skipped: OtherFile[] = [];
  private readonly warn: Warn;

  constructor(private readonly options: ScanOptions) {
    this.warn = options.onWarning ?? (() => {});
  }

  /** Warns of the files that were passed over so far, but for those that turned out to belong to these scans. */
  reportSkipped(scans: FoundFile[]): void {
    const names = new Set(companionsOf(scans).map(({ name }) => name));
    for (const other of this.skipped) if (!names.has(other.file.name)) this.warn(skippedWarning(other));
    this.skipped = [];
  }

  /** Holds these scans, and the files that go with them, against the manifests of the bags that they were found in. */
  async checkBags(scans: FoundFile[]): Promise<void> {
    const used = [...scans.map(({ file }) => file), ...companionsOf(scans)];
    for (const bag of this.bags) await checkBag(bag, used, this.options);
  }

  private homeOf({ name, entry, bytes, remote }: InputFile): Folder | undefined {
    if (entry) return this.zipFolders.get(dirname(name));
    return bytes || remote ? undefined : this.folderAt(dirname(name));
  }

  /** Adds the text files that lie near a scan, unless its package names some. */
  async withSidecars(scan: FoundFile): Promise<FoundFile> {
    const home = textsOf(scan).length === 0 ? this.homeOf(scan.file) : undefined;
    return home ? { ...scan, sidecars: await this.sidecars.beside(scan.file, home) } : scan;
  }

  /** The METS files that decide what a folder's document is. */
  async packagesIn(folder: Folder, { entries, others }: FolderSurvey): Promise<MetsPackage[]> {
    const all = others.filter(({ kind }) => kind === "mets").map(({ file }) => file);
    const usual = all.filter(({ name }) => basename(name).toLowerCase() === "mets.xml");
    const packages: MetsPackage[] = [];
    for (const file of usual.length > 0 ? usual : all) {
      const found = await readMetsPackage(file, folder, this.options);
      const errors = found.scans.flatMap((scan) =>
        "error" in scan && hasCode(scan.error, "io", "refused") ? scan.error : [],
      );
      if (errors.length < found.scans.length || (errors.length > 0 && entries.every(isFolder))) packages.push(found);
      else if (errors.length > 0)
        this.warn(`${file.name}: not followed, as none of its pictures can be had (${errors[0].message})`);
    }
    const names = packages.flatMap(({ scans }) => [...new Set(scans.map(({ file }) => file.name))]);
    if (new Set(names).size < names.length) {
      const choice = packages.map(({ name }) => basename(name)).join(", ");
      throw new JpmError("io", `several METS files describe the same scans; name one of ${choice}`, {
        file: folder.name,
      });
    }
    return packages;
  }

  private async scansOfPackages(packages: MetsPackage[], folder: Folder, survey: FolderSurvey): Promise<FoundFile[]> {
    const scans = packages.flatMap((each) => each.scans);
    const homes = new Set(scans.flatMap((scan) => ("error" in scan ? [] : (this.homeOf(scan.file) ?? []))));
    const inside = [...homes].filter(({ name }) => resolve(name).startsWith(resolve(folder.name) + sep));
    const names = [
      ...survey.entries.flatMap((entry) =>
        isFolder(entry) ? (isTextFolder(entry) ? [] : entry.name) : entry.file.name,
      ),
      ...(await Promise.all(inside.map((home) => home.list())))
        .flat()
        .map(({ name }) => name)
        .filter(isNamedAsScan),
    ];
    for (const name of names) {
      if (!packages.some(({ mentions }) => mentions(name)))
        this.warn(`${name}: skipped, as the METS file does not name it`);
    }
    return scans;
  }

  /** A package is taken whole, and may hold each page in several forms. */
  private warnOfCopies(scans: FoundFile[]): void {
    const folders = new Map<string, InputFile[]>();
    for (const { file } of scans.filter((scan) => !scan.package)) {
      if (!folders.get(dirname(file.name))?.push(file)) folders.set(dirname(file.name), [file]);
    }
    const seen = new Map<string, string>();
    for (const [name, files] of folders) {
      const stems = [...stemsOf(files)].join("/");
      if (seen.has(stems))
        this.warn(`${name}: its scans are named as those of ${seen.get(stems)}, and both were taken`);
      else seen.set(stems, name);
    }
  }

  async inBag(bag: Folder, payload: Folder, above: string[] = []): Promise<FoundFile[]> {
    const scans = await this.inFolder(payload, { isRecursive: true, above });
    this.bags.push(bag);
    if (bag.isOnDisk) this.warnOfCopies(scans);
    // A METS file has already said which files are pages.
    return scans.some((scan) => scan.package) ? scans : [...scans, ...(await missingScans(bag, scans))];
  }

  /** Whether this is a folder such as `alto/`, whose files are found from their scans. */
  async holdsOnlyText(file: InputFile): Promise<boolean> {
    const folder = isTextFolder(file) ? await this.homeOf(file)?.examine(file) : undefined;
    const files = isFolder(folder) ? await folder.list() : [];
    return files.length > 0 && files.every(({ name }) => isNamedAsText(name));
  }

  private async inSubfolder(folder: Folder, { isRecursive, above }: Descent): Promise<FoundFile[]> {
    if (isRecursive) return this.inFolder(folder, { isRecursive, above });
    if (await this.holdsOnlyText(folder))
      this.skip((await folder.list()).map((file) => ({ file, kind: "other", reason: "" })));
    else this.warn(`${folder.name}: skipped, as it is a folder; --recursive takes it in`);
    return [];
  }

  /** Beside scans a ZIP file is often a copy of them, so it is taken only where there is nothing else. */
  private async inZipsOf({ others }: FolderSurvey, hasScans: boolean): Promise<FoundFile[]> {
    const scans: FoundFile[][] = [];
    for (const { file } of others.filter(isZipPackage)) {
      if (hasScans) this.warn(`${file.name}: skipped, as it is a ZIP file among scans; name it to take it in`);
      else scans.push(await this.inZip(file));
    }
    return scans.flat();
  }

  skip(others: OtherFile[]): void {
    const isOfNote = (other: OtherFile): boolean =>
      !isZipPackage(other) && !READER_FILES.test(basename(other.file.name));
    for (const other of others.filter(isOfNote)) this.skipped.push(other);
  }

  async inFolder(folder: Folder, descent: Descent): Promise<FoundFile[]> {
    const real = await folder.identity();
    if (descent.above.includes(real)) return [];
    const above = [...descent.above, real];
    const payload = await payloadOf(folder);
    if (payload) return this.inBag(folder, payload, above);
    const survey = await surveyFolder(folder, this.options);
    const packages = await this.packagesIn(folder, survey);
    if (packages.length > 0) return this.scansOfPackages(packages, folder, survey);
    this.skip(survey.others);
    const { entries } = survey;
    const imageFolders = entries.every(isFolder) ? entries.filter(isImageFolder) : [];
    const planned: FoundFile[][] = [];
    for (const entry of entries) {
      if (!isFolder(entry)) planned.push([entry]);
      else if (imageFolders.length === 1 && entry === imageFolders[0])
        planned.push(await this.inFolder(entry, { ...descent, above }));
      else planned.push(await this.inSubfolder(entry, { ...descent, above }));
    }
    const scans = planned.flat();
    const pdfs = scans.filter((found) => "format" in found && found.format === "pdf" && !found.package);
    // Among pictures, a PDF is often an earlier export of them.
    if (descent.above.length === 0 && pdfs.length < scans.length) {
      for (const { file } of pdfs)
        this.warn(`${file.name}: the pages of this PDF are taken too, beside the folder's pictures`);
    }
    return [...scans, ...(await this.inZipsOf(survey, scans.length > 0))];
  }

  private async noteFolders(folder: Folder): Promise<void> {
    this.zipFolders.set(folder.name, folder);
    for (const file of await folder.list()) {
      const member = await folder.examine(file);
      if (isFolder(member)) await this.noteFolders(member);
    }
  }

  /** The text of all a ZIP file's pages may lie beside it, and so may what the Internet Archive says of them. */
  private async asPackage(zip: InputFile, listed: FoundFile[]): Promise<FoundFile[]> {
    const home = this.homeOf(zip);
    if (!home || listed.some((scan) => scan.package)) return listed;
    const name = itemNameOf(zip);
    const item = name === undefined ? undefined : await readArchiveItem(name, home, this.options);
    const texts = await this.sidecars.beside({ name: `${name ?? withoutExtension(basename(zip.name))}.zip` }, home);
    const whole: Package = { descriptors: item?.descriptors ?? [], texts };
    const scans: FoundFile[] = [];
    for (const scan of listed) {
      const leaf = item?.leafOf(scan.file);
      scans.push({ ...(await withPdfPages(scan, this.options)), package: whole, ...(leaf && { pages: [leaf] }) });
    }
    if (item?.title) whole.contents = { label: item.title, entries: pageNumbers(countPages(scans)) };
    return scans;
  }

  /** A ZIP file is one document, so its folders are always taken in. One with no scans is skipped, with a warning. */
  async inZip(zip: InputFile): Promise<FoundFile[]> {
    const top = await openZip(zip, this.options).catch((error) => {
      if (!hasCode(error, "damaged", "unsupported", "limit", "io")) throw error;
      return error;
    });
    if (top instanceof Error) return [unreadable(zip, top)];
    if ((await memberOf(top, "[Content_Types].xml")) ?? (await memberOf(top, "mimetype")))
      return [unreadable(zip, new JpmError("unsupported", OFFICE_DOCUMENT))];
    await this.noteFolders(top);
    const scans = await this.inFolder(top, { isRecursive: true, above: [] });
    this.warnOfCopies(scans);
    if (scans.length === 0) this.skipped.push({ file: zip, kind: "other", reason: "" });
    return this.asPackage(zip, scans);
  }

  /** The scans of an input that was named: a folder, a package or a scan. */
  async inInput(file: InputFile): Promise<FoundFile[]> {
    const home = this.homeOf(file);
    const member = await home?.examine(file);
    if (isFolder(member)) {
      return this.someOf(
        await this.inFolder(member, { isRecursive: Boolean(this.options.recursive), above: [] }),
        "folder",
        file,
      );
    }
    const found = await surveyFile(file, this.options);
    if (!("kind" in found) || (found.kind !== "zip" && found.kind !== "mets")) return [asScan(found)];
    if (found.kind === "zip") return this.someOf(await this.inZip(file), "ZIP file", file);
    return this.someOf((await readMetsPackage(file, home, this.options)).scans, "METS file", file);
  }

  private someOf(scans: FoundFile[], what: string, { name }: InputFile): FoundFile[] {
    if (scans.length > 0) return scans;
    this.skipped = this.skipped.filter(({ file }) => file.name !== name);
    this.reportSkipped([]);
    throw new JpmError("io", `the ${what} holds no scans`, { file: name });
  }
}
