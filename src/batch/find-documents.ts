import { realpath, stat } from "node:fs/promises";
import { basename, dirname, join, relative, resolve } from "node:path";
import { hasCode, JpmError, type Warn } from "../core/error.js";
import { payloadOf } from "../node/ingest/bagit.js";
import { type Folder, isFolder } from "../node/ingest/folder.js";
import { type InputFile, listFolder, pathOf, withoutExtension } from "../node/ingest/input-file.js";
import type { ScanOptions, ScanSettings } from "../node/ingest/scan-options.js";
import { ScanSearch, textsOf } from "../node/ingest/scan-search.js";
import { type FoundFile, isZipPackage, type OtherFile, skippedWarning, surveyFolder } from "../node/ingest/survey.js";
import { onFile } from "../node/system/file-error.js";
import { type BatchJob, digest } from "./job.js";

export interface BatchSpec {
  root: string;
  output: string;
  format: "jpm" | "pdf";
  settings: ScanSettings;
  onWarning?: Warn;
  signal?: AbortSignal;
}

interface FoundDocument extends Pick<BatchJob, "input" | "exclude" | "fingerprint" | "inputBytes"> {
  isFolder: boolean;
}

function standsAlone(found: FoundFile): boolean {
  return found.parts.length > 1 || ("format" in found ? found.format === "pdf" : /\.pdf$/i.test(found.file.name));
}

/** Every file that a document is made from. For an entry of a ZIP file that is the ZIP file. */
function sourcesOf(scans: FoundFile[]): InputFile[] {
  const packages = [...new Set(scans.flatMap((scan) => scan.package ?? []))];
  const files = [
    ...scans.flatMap((scan) => [scan.file, ...textsOf(scan)]),
    ...packages.flatMap(({ descriptors, texts }) => [...descriptors, ...texts]),
  ];
  return [...new Set(files.map((file) => file.entry?.archive ?? file))];
}

async function describeInputs(
  files: InputFile[],
  settings: ScanSettings,
): Promise<Pick<FoundDocument, "fingerprint" | "inputBytes">> {
  const facts: [name: string, size: number, changed: number][] = [];
  for (const file of files) {
    const stats = await stat(pathOf(file)).catch(() => {});
    facts.push([basename(file.name), stats?.size ?? 0, Math.floor(stats?.mtimeMs ?? 0)]);
  }
  // Raising a limit or giving a password or a permission is the way to mend failures, and is no reason to build the
  // rest again.
  const { password, limits, allow, ...coding } = settings;
  return { fingerprint: digest([coding, facts]), inputBytes: facts.reduce((sum, [, size]) => sum + size, 0) };
}

/** Goes through the tree under the root, and parts it into documents. */
class DocumentSearch {
  /** The files that no document would report, unless they turn out to be the text of one. */
  readonly skipped: OtherFile[] = [];
  readonly used = new Set<string>();
  private readonly options: ScanOptions;

  constructor(private readonly spec: BatchSpec) {
    // Each job finds its own scans again, and gives the warnings about them.
    this.options = { ...spec.settings, signal: spec.signal };
  }

  private async document(
    input: string,
    isFolder: boolean,
    scans: FoundFile[],
    exclude: string[] = [],
  ): Promise<FoundDocument> {
    const sources = sourcesOf(scans);
    for (const { name } of sources) this.used.add(name);
    return { input, exclude, isFolder, ...(await describeInputs(sources, this.spec.settings)) };
  }

  /** `seen` holds the real paths of the output and of the folders on the way here. */
  async *documentsIn(path: string, seen: string[]): AsyncGenerator<FoundDocument> {
    const search = new ScanSearch(this.options);
    const folder = search.folderAt(path);
    const real = await folder.identity();
    if (seen.includes(real)) return;
    const { documents, folders } = await this.divide(folder, search).catch((error) => {
      if (!hasCode(error, "io", "damaged", "unsupported", "limit", "usage")) throw error;
      // Its job will fail for the same reason, and so be reported.
      return { documents: [{ input: path, exclude: [], isFolder: true, fingerprint: "", inputBytes: 0 }], folders: [] };
    });
    yield* documents;
    for (const child of folders) yield* this.documentsIn(child, [...seen, real]);
  }

  /** The documents that a folder itself gives, and the folders in it that are still to be searched. */
  private async divide(folder: Folder, search: ScanSearch): Promise<{ documents: FoundDocument[]; folders: string[] }> {
    const withText = async (scans: FoundFile[]): Promise<FoundFile[]> => {
      const all: FoundFile[] = [];
      for (const scan of scans) all.push(await search.withSidecars(scan));
      return all;
    };
    const payload = await payloadOf(folder);
    if (payload) {
      const scans = await withText(await search.inBag(folder, payload));
      return { documents: [await this.document(folder.name, true, scans)], folders: [] };
    }
    const survey = await surveyFolder(folder, this.options);
    const packages = await search.packagesIn(folder, survey);
    const isFree = (name: string): boolean => !packages.some(({ mentions }) => mentions(name));
    const folders = survey.entries
      .filter(isFolder)
      .map(({ name }) => name)
      .filter(isFree);
    const listed = survey.entries.filter((entry): entry is FoundFile => !isFolder(entry));
    const files = await withText(listed.filter(({ file }) => isFree(file.name)));
    const isAlone = (found: FoundFile): boolean => folder.name === this.spec.root || standsAlone(found);
    const [alone, pages] = [files.filter(isAlone), files.filter((found) => !isAlone(found))];
    const zips = survey.others.filter((other) => isZipPackage(other) && isFree(other.file.name));

    const separate: FoundDocument[] = [];
    const taken = sourcesOf(alone);
    for (const found of alone) separate.push(await this.document(found.file.name, false, [found]));
    for (const { file } of zips) {
      const scans = await search.inZip(file);
      if (scans.length > 0) separate.push(await this.document(file.name, false, scans));
      else this.skipped.push({ file, kind: "other", reason: "" });
      taken.push(file, ...sourcesOf(scans));
    }
    const exclude = [...folders, ...taken.map(({ name }) => name)];
    const own = packages.length > 0 ? await withText(packages.flatMap(({ scans }) => scans)) : pages;
    if (own.length > 0)
      return { documents: [await this.document(folder.name, true, own, exclude), ...separate], folders };
    for (const other of survey.others) if (!isZipPackage(other)) this.skipped.push(other);
    return { documents: separate, folders };
  }
}

/** `a.tif` gives `a.jpm`, unless `a.pdf` or a folder `a` would too; then the files keep their extensions. */
function outputNames(documents: FoundDocument[], root: string): string[] {
  // A root that is itself a package gives its own name.
  const nameOf = (path: string): string => relative(root, path) || basename(root);
  const short = documents.map(({ input, isFolder }) =>
    nameOf(isFolder ? input : join(dirname(input), withoutExtension(basename(input)))),
  );
  const uses = new Map<string, number>();
  for (const name of short) uses.set(name.toLowerCase(), (uses.get(name.toLowerCase()) ?? 0) + 1);
  const taken = new Set<string>();
  return documents.map(({ input }, index) => {
    const wanted = uses.get(short[index].toLowerCase()) === 1 ? short[index] : nameOf(input);
    let name = wanted;
    for (let copy = 2; taken.has(name.toLowerCase()); copy++) name = `${wanted}-${copy}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

/**
 * Makes one job for each package, each PDF, each file of several pages and each file directly in the root, and one for the single pages
 * of each folder below it.
 */
export async function findJobs(given: BatchSpec): Promise<BatchJob[]> {
  const [root, output] = [resolve(given.root), resolve(given.output)];
  if (!(await onFile(given.root, stat(root))).isDirectory()) {
    throw new JpmError("usage", "this is not a folder; make one document with jpmkit build", { file: given.root });
  }
  await listFolder(given.root);
  const realOutput = await realpath(output).catch(() => output);
  if (realOutput === (await onFile(given.root, realpath(root)))) {
    throw new JpmError("usage", "the output must be another folder than the scans", { file: given.output });
  }
  const documents: FoundDocument[] = [];
  const search = new DocumentSearch({ ...given, root });
  for await (const document of search.documentsIn(root, [realOutput])) documents.push(document);
  for (const other of search.skipped) if (!search.used.has(other.file.name)) given.onWarning?.(skippedWarning(other));
  if (documents.length === 0) throw new JpmError("io", "the folder holds no scans", { file: given.root });
  const names = outputNames(documents, root);
  return documents.map(({ isFolder, ...job }, index) => ({
    ...job,
    output: join(output, `${names[index]}.${given.format}`),
    root: output,
    settings: given.settings,
  }));
}
