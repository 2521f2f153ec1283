// npm run fuzz -- [--target NAME] [--inputs N] [--seed N] [--from N]
// Each target runs in a process of its own, which this one ends if an input takes too long or too much memory.
import { fork } from "node:child_process";
import { mkdtempSync, openSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { loadTargets, tryInput } from "./fuzz.js";
import { mutation } from "./mutate.js";

const HANG_SECONDS = 20;
const SLOW_CPU_SECONDS = 2;
const MAX_MEGABYTES = 1500;

const text = { type: "string" };
const { values } = parseArgs({ options: { target: text, inputs: text, seed: text, from: text, folder: text } });
const [inputs, seed, from] = [values.inputs ?? 100_000, values.seed ?? 1, values.from ?? 0].map(Number);
const targets = (await loadTargets()).filter(({ name }) =>
  values.folder ? name === values.target : name.startsWith(values.target ?? ""),
);

async function fuzz(target, folder) {
  const seeds = await target.seeds();
  const before = await Promise.all(seeds.map((bytes) => tryInput(target, bytes)));
  const marker = openSync(join(folder, "current"), "w");
  const faults = new Set();
  const report = (what, index, bytes) => {
    if (faults.has(what)) return;
    faults.add(what);
    const path = join(folder, `${target.name}-${index}.bin`);
    writeFileSync(path, bytes);
    console.log(`${target.name}, input ${index}, saved as ${path}:\n${what}`);
  };
  let refused = 0;
  for (let index = from; index < from + inputs; index++) {
    writeSync(marker, String(index).padEnd(12), 0);
    const bytes = mutation(seeds, seed, index);
    const start = process.cpuUsage();
    const outcome = await tryInput(target, bytes);
    if (outcome.refused) refused++;
    if (outcome.fault)
      report(
        String(outcome.fault.stack ?? outcome.fault)
          .split("\n")
          .slice(0, 3)
          .join("\n"),
        index,
        bytes,
      );
    if (process.cpuUsage(start).user > SLOW_CPU_SECONDS * 1e6)
      report(`over ${SLOW_CPU_SECONDS} s of CPU`, index, bytes);
    if (index % 64 === 0) await new Promise(setImmediate);
    if (index % 64 === 0 && process.memoryUsage.rss() > MAX_MEGABYTES * 1e6)
      report(`over ${MAX_MEGABYTES} MB`, index, bytes);
  }
  for (const [index, bytes] of seeds.entries()) {
    if ((await tryInput(target, bytes)).refused && !before[index].refused)
      report("a sound input now fails", index, bytes);
  }
  console.log(`${target.name}: ${inputs} inputs, ${refused} refused, ${faults.size} kinds of fault`);
  return faults.size === 0;
}

function supervise(target, folder) {
  const marker = join(folder, "current");
  writeFileSync(marker, "");
  const args = Object.entries({ target: target.name, inputs, seed, from, folder }).map(
    ([name, value]) => `--${name}=${value}`,
  );
  const child = fork(fileURLToPath(import.meta.url), args, {
    execArgv: [...process.execArgv, "--max-old-space-size=1000"],
  });
  let last = "";
  const watch = setInterval(() => {
    const current = readFileSync(marker, "utf8");
    if (current !== "" && current === last) child.kill("SIGKILL");
    last = current;
  }, HANG_SECONDS * 1000);
  return new Promise((resolve) => {
    child.on("exit", (status, signal) => {
      clearInterval(watch);
      if (signal)
        console.log(`${target.name}: hung or ran out of memory; repeat with --inputs 1 --from ${readFileSync(marker)}`);
      resolve(status === 0);
    });
  });
}

if (targets.length === 0) throw new Error(`there is no target ${values.target}`);
if (values.folder) process.exit((await fuzz(targets[0], values.folder)) ? 0 : 1);
const folder = mkdtempSync(join(tmpdir(), "jpmkit-fuzz-"));
for (const target of targets) if (!(await supervise(target, folder))) process.exitCode = 1;
