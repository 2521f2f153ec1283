// Writes dist/THIRD-PARTY-LICENSES.txt, with the licence of everything that the build puts into dist/.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** What is embedded as WebAssembly: Little CMS's wrapper, and the standard library that our kernels compile in. */
const EMBEDDED = ["lcms-wasm", "assemblyscript"];

/** The bundler heads each module's code with its path. */
function bundledPackages(): string[] {
  const scripts = readdirSync("dist", { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".js"));
  return scripts.flatMap((name) => {
    const paths = readFileSync(join("dist", name), "utf8").matchAll(
      /^\s*\/\/ \S*node_modules\/((?:@[^/\s]+\/)?[^/\s]+)\//gm,
    );
    return Array.from(paths, ([, found]) => found);
  });
}

function licenceOf(name: string): string {
  const folder = join("node_modules", name);
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  if (files.length === 0) throw new Error(`${name} is bundled but has no licence file`);
  return files
    .sort()
    .map((file) => readFileSync(join(folder, file), "utf8").trim())
    .join("\n\n");
}

function section(title: string, text: string): string {
  return `${title}\n${"=".repeat(title.length)}\n\n${text}\n`;
}

const sections = [...new Set([...EMBEDDED, ...bundledPackages()])].sort().map((name) => {
  const { version } = JSON.parse(readFileSync(join("node_modules", name, "package.json"), "utf8"));
  return section(`${name} ${version}`, licenceOf(name));
});
// lcms-wasm ships only its own notice. Little CMS has the same MIT terms under another copyright.
const littleCms = licenceOf("lcms-wasm").replace(/^Copyright .*$/m, "Copyright (c) 1998-2023 Marti Maria Saguer");
sections.push(section("Little CMS (in lcms-wasm)", littleCms));
writeFileSync(
  "dist/THIRD-PARTY-LICENSES.txt",
  ["jpmkit's build includes the following software.\n", ...sections].join("\n"),
);
