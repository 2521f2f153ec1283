// Writes dist/THIRD-PARTY-LICENSES.txt, with the licence of everything that the build puts into dist/.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { FOR_BROWSERS, VIEWER_ENTRIES } from "../viewer-bundle.js";

/** What is embedded as WebAssembly: Little CMS's wrapper, and the standard library that our kernels compile in. */
const EMBEDDED = ["lcms-wasm", "assemblyscript"];
/** What `ocr.ts` copies into dist/ocr. The model's package names the MIT licence, but the model has Tesseract's own. */
const COPIED = ["tesseract.js-core"];

/** The library's own bundle imports its dependencies, but the viewer's bundles take them in. */
async function bundledPackages(): Promise<string[]> {
  const options = { entryPoints: VIEWER_ENTRIES, format: "esm", outdir: "dist", write: false, metafile: true } as const;
  const { metafile } = await build({ ...FOR_BROWSERS, ...options });
  return Object.keys(metafile.inputs).flatMap((path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)\//.exec(path)?.[1] ?? []);
}

function manifestOf(name: string): { version: string; license?: string; author?: unknown } {
  return JSON.parse(readFileSync(join("node_modules", name, "package.json"), "utf8"));
}

function withCopyright(terms: string, holder: string): string {
  return terms.replace(/^Copyright .*$/m, `Copyright (c) ${holder}`);
}

function licenceOf(name: string): string {
  const folder = join("node_modules", name);
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  if (files.length === 0) {
    const { license, author } = manifestOf(name);
    if (license !== "MIT" || typeof author !== "string") throw new Error(`${name} is bundled but has no licence file`);
    return withCopyright(readFileSync("LICENSE", "utf8").trim(), author);
  }
  return files
    .sort()
    .map((file) => readFileSync(join(folder, file), "utf8").trim())
    .join("\n\n");
}

function section(title: string, text: string): string {
  return `${title}\n${"=".repeat(title.length)}\n\n${text}\n`;
}

const sections = [...new Set([...EMBEDDED, ...COPIED, ...(await bundledPackages())])]
  .sort()
  .map((name) => section(`${name} ${manifestOf(name).version}`, licenceOf(name)));
// lcms-wasm ships only its own notice. Little CMS has the same MIT terms under another copyright.
const littleCms = withCopyright(licenceOf("lcms-wasm"), "1998-2023 Marti Maria Saguer");
sections.push(section("Little CMS (in lcms-wasm)", littleCms));
sections.push(
  section(
    "Within tesseract.js-core and @tesseract.js-data/eng",
    readFileSync("scripts/ocr-notices.txt", "utf8").trim(),
  ),
);
writeFileSync(
  "dist/THIRD-PARTY-LICENSES.txt",
  ["jpmkit's build includes the following software.\n", ...sections].join("\n"),
);
