// Writes a folder that any static host can serve: the viewer, the list and the documents.
import { readdir, readFile } from "node:fs/promises";
import { basename, dirname, join, relative, sep } from "node:path";
import { unescape as decodePart } from "node:querystring";
import { pathToFileURL } from "node:url";
import { hasCode, JpmError, type Warn } from "../../core/error.js";
import type { JpmFile } from "../../document/read/jpm-file.js";
import { isHttp, type OpenOptions, parseUrl } from "../../document/read/references.js";
import { copySource } from "../../source/sink.js";
import { listFolder } from "../ingest/input-file.js";
import { writeAtomically, writeWholeFile } from "../system/atomic-write.js";
import { checkPath, onFile } from "../system/file-error.js";
import { identityOf } from "../system/file-identity.js";
import { pathOf, withFile, withReader } from "../system/open-document.js";
import { isFileOf } from "../system/protect-inputs.js";
import { CODINGS, IMMUTABLE, isImmutable, viewerFolder, withLimits } from "../system/viewer-app.js";
import { runOperation } from "./check-arguments.js";
import { isFolder } from "./search.js";

/** Options of `publishSite`. */
export interface PublishOptions extends OpenOptions {
  /** Called after each file of the documents has been copied. */
  onProgress?: (done: number, total: number) => void;
}

/** A document of a published site. */
export interface PublishedDocument {
  /** Its path within the site, with `/` between the parts. */
  name: string;
  /** Its URL, relative to the site's. */
  url: string;
  /** The size of its main file. */
  bytes: number;
}

const [PAGE, LIST, VIEWER] = ["index.html", "documents.json", "_viewer"];
const OWN_NAME = /^(index\.html|documents\.json|_headers|_viewer\/.*)$/i;
/** Bytes that are copied at a time. From a URL, each piece is a request. */
const COPY_BYTES = 4e6;

/** The JPM files beneath a folder. `passed` has the folders to leave out: the site, and those that a link leads back to. */
async function* documentsIn(folder: string, passed: Set<string | undefined>): AsyncGenerator<string> {
  passed.add(await identityOf(folder));
  for (const { name } of await listFolder(folder)) {
    if (basename(name).startsWith(".")) continue;
    if (await isFolder(name)) {
      if (!passed.has(await identityOf(name))) yield* documentsIn(name, passed);
    } else if (/\.jpm$/i.test(name)) yield name;
  }
}

/** The path within the site of a file that lies beneath `root`, and is not hidden. */
function nameWithin(root: string, url: URL | undefined): string | undefined {
  if (!url?.href.startsWith(root)) return undefined;
  const parts = url.pathname
    .slice(new URL(root).pathname.length)
    .split("/")
    .map((part) => decodePart(part));
  return parts.every((part) => /^(?!\.)[^/\\\0]+$/.test(part)) ? parts.join("/") : undefined;
}

async function locationsIn(file: JpmFile): Promise<string[]> {
  return file.locations().catch((error) => {
    // A file of bare fragments has no boxes, and so refers to nothing.
    if (hasCode(error, "damaged")) return [];
    throw error;
  });
}

/** Adds the URL of each file that a document refers to, directly or through others, under its name in the site. */
async function addReferred(main: JpmFile, root: string, files: Map<string, string>, warn?: Warn): Promise<void> {
  const keys = new Set([main.key]);
  for (const key of keys) {
    const file = await main.files.open(key);
    for (const location of await locationsIn(file)) {
      const url = parseUrl(location, file.source.url);
      const name = parseUrl(location) ? undefined : nameWithin(root, url);
      if (url && name) {
        keys.add(url.href);
        if (!files.has(name)) files.set(name, url.href);
      } else if (isHttp(location)) {
        warn?.(`${main.source.name}: what it has at ${location} is not copied, and shows only from that origin`);
      } else {
        const reason = `it refers to ${location}, which is hidden or outside the folder; "jpmkit optimize" makes one file of it`;
        throw new JpmError("refused", reason, { file: main.source.name });
      }
    }
  }
}

function readIfThere(path: string): Promise<string | undefined> {
  return readFile(path, "utf8").catch(() => undefined);
}

async function protectOtherSite(output: string): Promise<void> {
  if ((await readIfThere(join(output, PAGE)))?.includes('<meta name="generator" content="jpmkit">')) return;
  for (const file of [PAGE, LIST].map((name) => join(output, name))) {
    if (await identityOf(file)) {
      throw new JpmError("usage", "jpmkit did not write this file, and would replace it; publish to another folder", {
        file,
      });
    }
  }
}

function copy(from: string, to: string, options: OpenOptions): Promise<void> {
  return withFile(from, options, async (file) => {
    if (await isFileOf([file], to)) return;
    const source = { size: file.source.size, read: file.readRange.bind(file) };
    await writeAtomically(to, (sink) => copySource(source, sink, COPY_BYTES, options.signal));
  });
}

/** Files of an earlier version stay, since a browser may still have the page that names them. */
async function writeViewer(folder: string, output: string): Promise<void> {
  const names = (await onFile(folder, readdir(folder))).filter((name) => name !== PAGE);
  for (const name of names) {
    const [bytes, path] = [await readFile(join(folder, name)), join(output, VIEWER, name)];
    await writeWholeFile(path, bytes);
    if (!name.endsWith(".js")) continue;
    const forms = Object.values(CODINGS);
    await Promise.all(forms.map(async (form) => writeWholeFile(path + form.extension, await form.compress(bytes))));
  }
  const licences = "THIRD-PARTY-LICENSES.txt";
  await writeWholeFile(join(output, VIEWER, licences), await readFile(join(dirname(folder), licences)));
  // Without this file, GitHub Pages leaves out every folder whose name starts with an underscore.
  await writeWholeFile(join(output, ".nojekyll"), new Uint8Array(0));
  // Netlify and Cloudflare Pages read this file. Rules that are not ours are kept.
  const rules = names.filter(isImmutable).map((name) => `/${VIEWER}/${name}\n  Cache-Control: ${IMMUTABLE}\n`);
  const others = (await readIfThere(join(output, "_headers")))?.replace(
    /^\/_viewer\/.*\n {2}Cache-Control: .*\n/gm,
    "",
  );
  await writeWholeFile(join(output, "_headers"), Buffer.from(rules.join("") + (others ?? "")));
}

/**
 * Writes a site for any static host that answers range requests: the viewer, a list, and a copy of each document and of
 * the files that it refers to. `input` is a document's path or URL, or a folder, whose subfolders are kept. Every
 * document is opened before anything is written. Nothing in `output` is deleted.
 */
export function publishSite(input: string, output: string, options: PublishOptions = {}): Promise<PublishedDocument[]> {
  return runOperation(options, async ({ onProgress, ...options }) => {
    checkPath(input, "what is published");
    checkPath(output, "the output");
    if ((await identityOf(output)) && !(await isFolder(output))) {
      throw new JpmError("usage", "the output must be a folder", { file: output });
    }
    const viewer = viewerFolder();
    if (!viewer) throw new JpmError("io", "the viewer's files are missing; leave jpmkit out of your bundle");
    await protectOtherSite(output);
    const { documents, files } = await listFiles(input, output, options);
    let done = 0;
    for (const [name, from] of files) {
      await copy(from, join(output, name), options);
      onProgress?.(++done, files.size);
    }
    await writeViewer(viewer, output);
    const page = withLimits(await readFile(join(viewer, PAGE), "utf8"), options.limits).replace("?list", LIST);
    await writeWholeFile(join(output, PAGE), Buffer.from(page));
    await writeWholeFile(join(output, LIST), Buffer.from(`${JSON.stringify({ documents })}\n`));
    return documents;
  });
}

/** The documents for the list, and where each file of the site comes from, by its name there. */
async function listFiles(
  input: string,
  output: string,
  options: OpenOptions,
): Promise<{ documents: PublishedDocument[]; files: Map<string, string> }> {
  const folder = (await isFolder(input)) ? input : undefined;
  const documents: PublishedDocument[] = [];
  const files = new Map<string, string>();
  for await (const path of folder ? documentsIn(folder, new Set([await identityOf(output)])) : [input]) {
    await withReader(path, options, async ({ file }) => {
      const home = isHttp(path) ? new URL(file.key) : pathToFileURL(pathOf(path));
      const root = folder ? pathToFileURL(join(folder, sep)).href : new URL(".", home).href;
      const found = folder ? relative(folder, path).replaceAll(sep, "/") : nameWithin(root, home);
      // A host goes by a file's ending, and might run a document whose URL ended in .php.
      const name = found && /\.jpg?m$/i.test(found) ? found : "document.jpm";
      documents.push({ name, url: name.split("/").map(encodeURIComponent).join("/"), bytes: file.source.size });
      files.set(name, path);
      await addReferred(file, root, files, options.onWarning);
    });
  }
  if (documents.length === 0) throw new JpmError("io", "there is no JPM file in this folder", { file: input });
  const inputs = new Set<string | undefined>();
  for (const from of files.values()) inputs.add(await identityOf(pathOf(from)));
  for (const [name, from] of files) {
    const target = join(output, name);
    if (OWN_NAME.test(name)) throw new JpmError("usage", "the site has a file of its own by this name", { file: from });
    const replaced = await identityOf(target);
    if (replaced && inputs.has(replaced) && replaced !== (await identityOf(pathOf(from)))) {
      throw new JpmError("usage", "the site would replace an input; publish to another folder", { file: target });
    }
  }
  return { documents, files };
}
