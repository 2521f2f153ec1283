import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";
import { corpusPath, isCorpusComplete } from "../../scripts/corpus/files.js";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const cli = join(root, "bin/jpmkit.cjs");

export { corpusPath as corpus };

/** Whether the slow tests run too, as they do in CI. */
export const isThorough = Boolean(process.env.JPMKIT_TEST_ALL);

/** In CI nothing may be skipped, so there a missing requirement fails. */
function available(found, what) {
  if (!found && isThorough) throw new Error(`${what} is needed by this test`);
  return found;
}

/** For `describe.skipIf(!hasCorpus())`. Name any file that was made, since `npm run corpus` cannot download those. */
export const hasCorpus = (...made) => isCorpusComplete() && made.every((name) => existsSync(corpusPath(name)));

export const findProgram = (name) =>
  [...process.env.PATH.split(delimiter), "/usr/sbin"].map((folder) => join(folder, name)).find(existsSync);

/** For `describe.skipIf(!hasPrograms("djpeg"))`. */
export const hasPrograms = (...names) => names.every((name) => available(findProgram(name) !== undefined, name));

/** A folder that is removed after the test file. Call it at the top level. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "jpmkit-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs another program, which must succeed, and returns its output. */
export function runProgram(name, args, options = {}) {
  const { status, stdout, stderr, error } = spawnSync(name, args, { maxBuffer: 2 ** 30, ...options });
  if (status !== 0) throw new Error(`${name} ${args.join(" ")}: ${error ?? stderr}`);
  return stdout;
}

/** Runs the built command. It blocks, so a test that also serves HTTP uses `jpmkitAsync`. */
export function jpmkit(args, options = {}) {
  return spawnSync(process.execPath, [cli, ...args], { encoding: "utf8", maxBuffer: 2 ** 30, ...options });
}

export async function jpmkitAsync(args, options = {}) {
  const { execFile } = await import("node:child_process");
  return new Promise((resolve) => {
    execFile(process.execPath, [cli, ...args], { maxBuffer: 2 ** 30, ...options }, (error, stdout, stderr) =>
      resolve({ status: error ? error.code : 0, stdout, stderr }),
    );
  });
}
