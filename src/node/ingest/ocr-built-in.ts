// Tesseract as WebAssembly. The build copies its core and the English model into dist/ocr; nothing is ever downloaded.
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { basename, dirname, join, resolve } from "node:path";
import { gunzipSync } from "node:zlib";
import { JpmError } from "../../core/error.js";
import { onFile } from "../system/file-error.js";
import { asPnm, type OcrEngine } from "./ocr-program.js";

/** What we use of tesseract.js-core. */
interface Core {
  FS: { writeFile(path: string, data: Uint8Array): void; unlink(path: string): void };
  TessBaseAPI: new () => Api;
}

/** Each method that gives a number gives 0 for success. */
interface Api {
  Init(folder: string, languages: string, engineMode: number): number;
  SetVariable(name: string, value: string): boolean;
  SetImageFile(orientation: number, radians: number): number;
  Recognize(monitor: null): number;
  GetHOCRText(page: number): string;
  Clear(): void;
}

interface Session {
  key: string;
  core: Core;
  api: Api;
  /** The lines that Tesseract has printed. */
  said: string[];
}

const LSTM_ONLY = 1;
/** The program's default: find the columns and blocks. The library's own takes a page for one block. */
const AUTOMATIC_SEGMENTATION = "3";
/** WebAssembly's memory never shrinks, so an engine is not kept after a picture of more bytes than this. */
const MAX_KEPT_BYTES = 40_000_000;

const require = createRequire(import.meta.url);

/** The engine that this thread used last. Loading its models takes as long as reading a short page. */
let kept: Session | undefined;

/** The folder of a package, as seen from the working folder or from jpmkit. */
function packageFolder(name: string, paths?: string[]): string | undefined {
  try {
    return dirname(require.resolve(`${name}/package.json`, paths && { paths }));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "MODULE_NOT_FOUND") return undefined;
    throw error;
  }
}

function ownFolder(): string {
  return join(packageFolder("jpmkit") ?? packageFolder("jpmkit", [process.cwd()]) ?? "", "dist", "ocr");
}

function dataPackage(language: string): string {
  return `@tesseract.js-data/${language}`;
}

/** Where a language's model is: in `tessdata`, in an npm package, in $TESSDATA_PREFIX or with jpmkit. */
export function findModel(language: string, tessdata: string | undefined): string | undefined {
  const name = dataPackage(language);
  const installed = /^\w+$/.test(language) ? (packageFolder(name, [process.cwd()]) ?? packageFolder(name)) : undefined;
  const inPackage = installed ? ["4.0.0_best_int", "4.0.0"].map((folder) => join(installed, folder)) : [];
  return [tessdata, ...inPackage, process.env.TESSDATA_PREFIX, ownFolder()]
    .flatMap((folder) => (folder ? ["", ".gz"].map((end) => resolve(folder, `${language}.traineddata${end}`)) : []))
    .find(existsSync);
}

export function howToInstallBuiltIn(languages: string[]): string {
  return `npm install ${languages.map(dataPackage).join(" ")}`;
}

async function readModel(path: string): Promise<Uint8Array> {
  const bytes = await onFile(path, readFile(path));
  try {
    return path.endsWith(".gz") ? gunzipSync(bytes) : bytes;
  } catch (cause) {
    throw new JpmError("usage", "this OCR model is damaged; install it again", { file: path, cause });
  }
}

async function start(models: string[]): Promise<Session> {
  const script = join(ownFolder(), "tesseract-core-simd-lstm.cjs");
  if (!existsSync(script)) {
    throw new JpmError("usage", "the built-in OCR engine was not found; beside a bundle, keep jpmkit installed");
  }
  const said: string[] = [];
  const note = (line: string): unknown => said.push(line.trim());
  const core: Core = await require(script)({ print: note, printErr: note });
  const names = models.map((path) => basename(path).replace(/\.traineddata(\.gz)?$/, ""));
  for (const [index, path] of models.entries())
    core.FS.writeFile(`/${names[index]}.traineddata`, await readModel(path));
  const api = new core.TessBaseAPI();
  const status = api.Init("/", names.join("+"), LSTM_ONLY);
  // Tesseract passes over a language that it cannot load, if it can load another.
  const failed = models.find((_, index) => said.includes(`Failed loading language '${names[index]}'`));
  if (status !== 0 || failed) {
    throw new JpmError("usage", "this is not a model that Tesseract can load", { file: failed ?? models[0] });
  }
  api.SetVariable("tessedit_pageseg_mode", AUTOMATIC_SEGMENTATION);
  return { key: models.join("\n"), core, api, said };
}

function read({ core, api, said }: Session, pnm: Uint8Array, dpi: number): string {
  const failure = (reason: string, cause?: unknown): JpmError =>
    new JpmError("io", `tesseract failed: ${reason}`, { cause });
  try {
    said.length = 0;
    core.FS.writeFile("/input", pnm);
    api.SetVariable("user_defined_dpi", String(dpi));
    if (api.SetImageFile(1, 0) !== 0 || api.Recognize(null) !== 0)
      throw failure(said.findLast(Boolean) ?? "it gave no reason");
    const hocr = api.GetHOCRText(0);
    api.Clear();
    core.FS.unlink("/input");
    return `<html><body>${hocr}</body></html>`;
  } catch (error) {
    // The core traps where the program would crash, as when it runs out of memory.
    throw error instanceof WebAssembly.RuntimeError ? failure(error.message, error) : error;
  }
}

export function builtInEngine(models: string[]): OcrEngine {
  return async (picture, dpi) => {
    const idle = kept?.key === models.join("\n") ? kept : undefined;
    kept = undefined;
    const session = idle ?? (await start(models));
    const hocr = read(session, Buffer.concat(asPnm(picture)), dpi);
    if (picture.data.length <= MAX_KEPT_BYTES) kept = session;
    return hocr;
  };
}
