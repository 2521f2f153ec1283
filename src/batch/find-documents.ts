import { realpath, stat } from "node:fs/promises";
import { basename, dirname, join, relative, resolve } from "node:path";
import { hasCode, JpmError, type Warn } from "../core/error.js";
import { type FoundFile, notAScanWarning, surveyFolder } from "../node/ingest/find-scans.js";
import { type InputFile, listFolder, pathOf, withoutExtension } from "../node/ingest/input-file.js";
import type { ScanSettings } from "../node/ingest/scan-options.js";
import { indexSidecars } from "../node/ingest/sidecars.js";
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

async function describeInputs(
  files: InputFile[],
  settings: ScanSettings,
): Promise<Pick<FoundDocument, "fingerprint" | "inputBytes">> {
  const facts: [name: string, size: number, changed: number][] = [];
  for (const file of files) {
    const stats = await stat(pathOf(file)).catch(() => {});
    facts.push([basename(file.name), stats?.size ?? 0, Math.floor(stats?.mtimeMs ?? 0)]);
  }
  // Raising a limit or giving a password is the way to mend failures, and is no reason to build the rest again.
  const { password, limits, ...coding } = settings;
  return { fingerprint: digest([coding, facts]), inputBytes: facts.reduce((sum, [, size]) => sum + size, 0) };
}

/** Finds the documents in a folder. `seen` holds the real paths of the output and of the folders on the way here. */
async function* documentsIn(folder: string, spec: BatchSpec, seen: string[]): AsyncGenerator<FoundDocument> {
  const real = await realpath(folder).catch(() => folder);
  if (seen.includes(real)) return;
  const listing = await surveyFolder(folder, { limits: spec.settings.limits, signal: spec.signal }).catch((error) => {
    if (!hasCode(error, "io")) throw error;
  });
  if (!listing) {
    // Its job will fail for the same reason, and so be reported.
    yield { input: folder, exclude: [], isFolder: true, fingerprint: "", inputBytes: 0 };
    return;
  }
  const sidecars = indexSidecars(await listFolder(folder));
  const withText = ({ file }: FoundFile): InputFile[] => [file, ...sidecars.of(file)];
  const folders = listing.entries.filter((entry) => typeof entry === "string");
  const files = listing.entries.filter((entry) => typeof entry !== "string");
  const isAlone = (found: FoundFile): boolean => folder === spec.root || standsAlone(found);
  const [alone, pages] = [files.filter(isAlone), files.filter((found) => !isAlone(found))];
  if (pages.length > 0) {
    const exclude = [...folders, ...alone.flatMap(withText).map(({ name }) => name)];
    yield { input: folder, exclude, isFolder: true, ...(await describeInputs(pages.flatMap(withText), spec.settings)) };
  } else for (const name of listing.skipped) spec.onWarning?.(notAScanWarning(name));
  for (const found of alone) {
    yield {
      input: found.file.name,
      exclude: [],
      isFolder: false,
      ...(await describeInputs(withText(found), spec.settings)),
    };
  }
  for (const child of folders) yield* documentsIn(child, spec, [...seen, real]);
}

/** `a.tif` gives `a.jpm`, unless `a.pdf` or a folder `a` would too; then the files keep their extensions. */
function outputNames(documents: FoundDocument[], root: string): string[] {
  const short = documents.map(({ input, isFolder }) =>
    relative(root, isFolder ? input : join(dirname(input), withoutExtension(basename(input)))),
  );
  const uses = new Map<string, number>();
  for (const name of short) uses.set(name.toLowerCase(), (uses.get(name.toLowerCase()) ?? 0) + 1);
  const taken = new Set<string>();
  return documents.map(({ input }, index) => {
    const wanted = uses.get(short[index].toLowerCase()) === 1 ? short[index] : relative(root, input);
    let name = wanted;
    for (let copy = 2; taken.has(name.toLowerCase()); copy++) name = `${wanted}-${copy}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

/**
 * Makes one job for each PDF, each file of several pages and each file directly in the root, and one for the single pages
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
  for await (const document of documentsIn(root, { ...given, root }, [realOutput])) documents.push(document);
  if (documents.length === 0) throw new JpmError("io", "the folder holds no scans", { file: given.root });
  const names = outputNames(documents, root);
  return documents.map(({ isFolder, ...job }, index) => ({
    ...job,
    output: join(output, `${names[index]}.${given.format}`),
    root: output,
    settings: given.settings,
  }));
}
