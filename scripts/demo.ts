// Builds the samples into one document, and reads it back, with the same commands that a user would type.
import { execFileSync } from "node:child_process";
import { readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { formatBytes } from "../src/cli/report.js";

const OUTPUT = "demo-output";
const DOCUMENT = `${OUTPUT}/samples.jpm`;

function jpmkit(args: string[], lines = Infinity): void {
  console.log(`\n$ jpmkit ${args.map((word) => (word.includes(" ") ? `"${word}"` : word)).join(" ")}`);
  const output = execFileSync(process.execPath, ["bin/jpmkit.cjs", ...args], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
  if (output) console.log(output.trimEnd().split("\n").slice(0, lines).join("\n"));
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync(OUTPUT, { recursive: true, force: true });

jpmkit(["build", "samples", "-o", DOCUMENT, "--title", "Saltmere Harbour"]);
jpmkit(["info", DOCUMENT]);
jpmkit(["render", DOCUMENT, "-o", `${OUTPUT}/page-%d.png`]);
jpmkit(["text", DOCUMENT, "--pages", "1"], 10);
jpmkit(["search", DOCUMENT, "harbour dues"]);
jpmkit(["export", DOCUMENT, "-o", `${OUTPUT}/samples.pdf`]);
// This page's own text is passed over, so that the Tesseract which comes with jpmkit reads it.
const ocr = ["--text", "none", "--ocr", "eng", "--ocr-engine", "built-in", "--deskew", "--auto-rotate"];
jpmkit(["build", "samples/3-bilevel.tif", "-o", `${OUTPUT}/recognised.jpm`, ...ocr]);
jpmkit(["text", `${OUTPUT}/recognised.jpm`], 4);

const before = readdirSync("samples")
  .filter((name) => /\.(jpg|tif)$/.test(name))
  .reduce((sum, name) => sum + statSync(join("samples", name)).size, 0);
const after = statSync(DOCUMENT).size;
console.log(`\nBefore: ${formatBytes(before)} of JPEG and TIFF scans, without their text`);
console.log(`After:  ${formatBytes(after)} of JPM, with the text (${(before / after).toFixed(1)} times smaller)`);
console.log(`\nThe results are in ${join(process.cwd(), OUTPUT)}: ${readdirSync(OUTPUT).sort().join(", ")}`);
console.log(`To read the document in a browser: node bin/jpmkit.cjs serve ${OUTPUT}`);
