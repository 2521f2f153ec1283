// `npm test`: builds what the chosen tests need, and runs them. With --watch it does so again after each edit.
// Vitest's own watch mode follows imports, so it would miss the built command, the workers and the kernels.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { BUILD_INPUTS, lastChange, makeReady } from "./checkout.mjs";

const POLL_MILLISECONDS = 250;

/** These read the type declarations in dist/, or pack them. */
const TESTS_OF_TYPES = ["test/compatibility/surface.test.ts", "test/package/install.test.ts"];

const args = process.argv.slice(2).filter((word) => word !== "--watch");

/** @param {string} file @returns {boolean} whether an argument names it, as vitest matches them: by part of the path */
function isNamed(file) {
  const path = resolve(file).toLowerCase();
  return args.some((word) => {
    const filter = join(word.replace(/:\d+$/, "")).toLowerCase();
    return join(file).toLowerCase().includes(filter) || path.startsWith(resolve(filter).toLowerCase());
  });
}

/** @returns {number} the exit status */
function runTests() {
  const files = readdirSync("test", { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".test.ts"));
  const runsAll = !files.some((name) => isNamed(join("test", name)));
  if (!makeReady({ types: runsAll || TESTS_OF_TYPES.some(isNamed) })) return 1;
  return (
    spawnSync(process.execPath, ["node_modules/vitest/vitest.mjs", "run", ...args], { stdio: "inherit" }).status ?? 1
  );
}

if (!process.argv.includes("--watch")) process.exit(runTests());

const watched = [...BUILD_INPUTS, "bench", "bin", "docs", "test", "README.md", "CONTRIBUTING.md", "vitest.config.ts"];
for (let seen = 0; ; await setTimeout(POLL_MILLISECONDS)) {
  const latest = lastChange(watched);
  if (latest === seen) continue;
  seen = latest;
  runTests();
  console.error("Waiting for an edit. Press Ctrl-C to stop.");
}
