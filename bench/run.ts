// `npm run bench` runs every suite; `npm run bench -- text http` runs those named.
import { readdirSync } from "node:fs";
import { cpus } from "node:os";
import { Skipped, withScratch } from "./measure.js";

const folder = new URL("suites/", import.meta.url);
const suites = readdirSync(folder).map((name) => name.replace(/\.ts$/, ""));
const wanted = process.argv.length > 2 ? process.argv.slice(2) : suites;

console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}`);
for (const name of wanted) {
  if (!suites.includes(name)) throw new Error(`there is no suite ${name}; choose from ${suites.join(", ")}`);
  console.log(`\n## ${name}\n`);
  const suite: { run(scratch: string): Promise<void> } = await import(new URL(`${name}.ts`, folder).href);
  try {
    await withScratch(suite.run);
  } catch (error) {
    if (!(error instanceof Skipped)) throw error;
    console.log(`skipped: ${error.message}`);
  }
}
