import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { buildBatch } from "../../src/batch/build-batch.js";
import { runWorker } from "../../src/batch/queue-worker.js";
import { buildJpm } from "../../src/node/operations/build.js";
import { folderWith, pbm } from "../node/support.js";
import { cli, hasPrograms, jpmkitAsync, scratchFolder } from "../support/environment.js";
import { freePort } from "./free-port.js";

const scratch = scratchFolder();
const started = [];

function start(program, args) {
  const child = spawn(program, args, { cwd: scratch });
  let log = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (chunk) => {
      log += chunk;
    });
  }
  started.push(child);
  const says = (pattern) => vi.waitFor(() => expect(log).toMatch(pattern), { timeout: 90_000, interval: 10 });
  return { child, says, log: () => log };
}

afterAll(() => {
  for (const child of started) child.kill("SIGKILL");
});

it("says at once that Redis cannot be reached, without showing its password", async () => {
  const port = await freePort();
  const { status, stderr } = await jpmkitAsync(["worker", "--queue", `redis://:secret@127.0.0.1:${port}`]);
  expect(status).toBe(1);
  expect(stderr).toMatch(new RegExp(`^jpmkit: redis://127.0.0.1:${port}: Redis cannot be reached \\(.*\\)\n$`));
  expect(stderr).not.toContain("secret");
});

describe.skipIf(!hasPrograms("redis-server"))("a batch on a queue", () => {
  let url = "";
  const startWorker = () =>
    start(process.execPath, [cli, "worker", "--queue", url, "--jobs", "1", "--dead-after", "3"]);
  const pages = (folder, count) =>
    Array.from({ length: count }, (_, i) => [`in/${folder}/${i}.pbm`, pbm(200 + i, 200)]);

  beforeAll(async () => {
    const port = await freePort();
    url = `redis://127.0.0.1:${port}`;
    await start("redis-server", ["--bind", "127.0.0.1", "--port", `${port}`, "--save", ""]).says(/Ready to accept/);
  });

  it("is finished by one of two workers when the other is killed in mid-job", async () => {
    const cwd = folderWith(
      scratch,
      Object.fromEntries([...pages("a-long", 150), ...pages("b", 2), ["in/c/1.jpg", ""]]),
    );
    const workers = [startWorker(), startWorker()];
    await Promise.all(workers.map(({ says }) => says(/waiting for jobs/)));
    const batch = jpmkitAsync(["batch", "in", "-o", "out", "--queue", url, "--json"], { cwd });

    const isWriting = () =>
      readdirSync(join(cwd, "out"), { recursive: true }).some((name) => /a-long.*\.part$/.test(name));
    await vi.waitFor(() => expect(isWriting()).toBe(true), { timeout: 90_000, interval: 5 });
    const [doomed, survivor] = workers[0].log().includes("a-long") ? workers : workers.reverse();
    doomed.child.kill("SIGKILL");

    const { status, stdout } = await batch;
    expect(status).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({ failed: 1, pageCount: 152 });
    expect(doomed.log()).not.toMatch(/built .*a-long/);
    expect(survivor.log()).toMatch(/started .*a-long/);
    expect(
      readdirSync(join(cwd, "out"), { recursive: true })
        .filter((name) => !name.endsWith(".json"))
        .sort(),
    ).toEqual([".jpmkit-batch", "a-long.jpm", "b.jpm"]);
    await buildJpm(join(cwd, "in/a-long"), join(cwd, "alone.jpm"), { jobs: 1 });
    expect(readFileSync(join(cwd, "out/a-long.jpm")).equals(readFileSync(join(cwd, "alone.jpm")))).toBe(true);

    survivor.child.kill("SIGTERM");
    expect(await once(survivor.child, "exit")).toEqual([0, null]);
  });

  it("runs from the library, where a listener's exception stops a worker and loses no job", async () => {
    const root = folderWith(scratch, Object.fromEntries(pages("a", 1)));
    const [mine, stop, onDocument] = [new Error("mine"), new AbortController(), vi.fn()];
    const batch = buildBatch(join(root, "in"), join(root, "out"), { queue: url });
    await expect(
      runWorker(url, {
        jobs: 1,
        onStart() {
          throw mine;
        },
      }),
    ).rejects.toBe(mine);
    const worker = runWorker(url, { jobs: 1, onDocument, signal: stop.signal });
    expect(await batch).toMatchObject({ built: 1, failed: 0 });
    stop.abort();
    await worker;
    expect(onDocument.mock.calls).toMatchObject([[{ output: join(root, "out/a.jpm"), status: "built" }]]);
  });

  it("resumes after the batch command and the worker are both stopped, with no job doubled", async () => {
    const root = folderWith(scratch, Object.fromEntries([...pages("a", 150), ...pages("b", 1)]));
    const command = ["batch", join(root, "in"), "-o", join(root, "out"), "--queue", url, "--json"];
    const [interrupted, stopped] = [start(process.execPath, [cli, ...command]), startWorker()];
    await stopped.says(/started/);
    interrupted.child.kill("SIGINT");
    stopped.child.kill("SIGTERM");
    expect(await once(stopped.child, "exit")).toEqual([0, null]);

    const worker = startWorker();
    const { status, stdout } = await jpmkitAsync(command);
    expect([status, JSON.parse(stdout).pageCount]).toEqual([0, 151]);
    expect(worker.log().match(/^built /gm)).toHaveLength(2);
  });
});
