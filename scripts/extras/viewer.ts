// Writes dist/viewer-app/: the viewer as plain files, which the server sends and which can be copied to any static host.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { FOR_BROWSERS, VIEWER_ENTRIES, WORKERS, withoutUnused } from "../viewer-bundle.js";

const [SOURCE, FOLDER] = ["src/viewer/app", "dist/viewer-app"];

async function bundle(entry: string, options: BuildOptions = {}): Promise<string> {
  const { outputFiles } = await build({
    ...FOR_BROWSERS,
    ...options,
    entryPoints: [entry],
    format: "esm",
    write: false,
  });
  return outputFiles[0].text;
}

/** Gives the file a name with a hash of its content, so that it can be cached for good, and returns that name. */
function writeImmutable(name: string, content: string): string {
  const hashed = name.replace(".", `-${createHash("sha256").update(content).digest("hex").slice(0, 12)}.`);
  writeFileSync(`${FOLDER}/${hashed}`, content);
  return hashed;
}

rmSync(FOLDER, { recursive: true, force: true });
mkdirSync(FOLDER, { recursive: true });

// Little CMS is larger than all the rest, and few pages need it. It is only data, so it shares no code with a worker.
const lcms = writeImmutable("lcms.js", await bundle("src/raster/generated/lcms.ts"));
const lcmsApart: Plugin = {
  name: "lcms-apart",
  setup: (build) => build.onResolve({ filter: /generated\/lcms\.js$/ }, () => ({ path: `./${lcms}`, external: true })),
};

const workerFiles: Record<string, string> = {};
for (const kind of Object.keys(WORKERS) as (keyof typeof WORKERS)[]) {
  const script = await bundle(WORKERS[kind], { plugins: [lcmsApart, withoutUnused(kind)] });
  workerFiles[kind] = writeImmutable(`${kind}.js`, script);
}

/** Other people's pages name these files, so they are there under their plain names too. */
const named = {
  "jpm-viewer.js": await bundle(VIEWER_ENTRIES["jpm-viewer"], {
    plugins: [withoutUnused("jpm-viewer")],
    alias: { ...FOR_BROWSERS.alias, "#fetch": `./${SOURCE}/early-fetch.ts` },
    define: { WORKER_FILES: JSON.stringify(workerFiles) },
  }),
  "page.css": readFileSync(`${SOURCE}/page.css`, "utf8"),
  "icon.svg": readFileSync(`${SOURCE}/icon.svg`, "utf8"),
};
for (const [name, content] of Object.entries(named)) writeFileSync(`${FOLDER}/${name}`, content);

const start = await bundle(`${SOURCE}/start.ts`, { define: { DRAW_WORKER: JSON.stringify(workerFiles.draw) } });
let page = readFileSync(`${SOURCE}/index.html`, "utf8");
for (const [name, content] of Object.entries({ ...named, "start.js": start })) {
  page = page.replace(`_viewer/${name}`, `_viewer/${writeImmutable(name, content)}`);
}
writeFileSync(`${FOLDER}/index.html`, page);
