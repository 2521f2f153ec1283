// Each test is a program of its own that uses the built package, since threads and sharp's settings are a process's.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { openThreadPool } from "../../../src/node/workers/pool.js";
import { testDocument, testPage } from "../../support/documents.js";
import { isThorough, root, runProgram, scratchFolder } from "../../support/environment.js";
import { folderWith, sample } from "../support.js";

const scratch = scratchFolder();
const SCAN = await sharp(sample("1-colour.jpg")).resize(300).png().toBuffer();

/** A project with four small scans, and the package or an edited copy of it. */
function project(edit) {
  const folder = folderWith(scratch, Object.fromEntries([1, 2, 3, 4].map((page) => [`scans/${page}.png`, SCAN])));
  const installed = join(folder, "node_modules/jpmkit");
  mkdirSync(join(folder, "node_modules"));
  for (const name of ["sharp", "undici"])
    symlinkSync(join(root, "node_modules", name), join(folder, "node_modules", name));
  if (!edit) symlinkSync(root, installed);
  else {
    const filter = (path) => !path.endsWith(".map");
    for (const name of ["dist", "package.json"])
      cpSync(join(root, name), join(installed, name), { recursive: true, filter });
    symlinkSync(join(root, "node_modules"), join(installed, "node_modules"));
    edit(join(installed, "dist"));
  }
  return folder;
}

const PRELUDE = `
import { buildJpm, openJpm, renderToFiles, serve } from "jpmkit/node";
let threads = 0;
process.on("worker", () => threads++);
const print = (value) => console.log(JSON.stringify(value));
`;

function run(cwd, program, flags = []) {
  writeFileSync(join(cwd, "main.mjs"), PRELUDE + program);
  return JSON.parse(runProgram(process.execPath, [...flags, "main.mjs"], { cwd }));
}

describe.skipIf(!isThorough)("a program that uses threads", () => {
  it.each([1, 2])("keeps its settings of sharp through a build and a render with %i jobs", (jobs) => {
    const program = `
      import sharp from "sharp";
      sharp.cache({ memory: 77, files: 7, items: 17 });
      sharp.concurrency(3);
      await buildJpm("scans", "book.jpm", { jobs: ${jobs} });
      await renderToFiles(await openJpm("book.jpm"), "%d.png", { jobs: ${jobs} });
      print([...Object.values(sharp.cache()).map(({ max }) => max), sharp.concurrency()]);`;
    expect(run(project(), program)).toEqual([77, 7, 17, 3]);
  });

  it("compiles each WebAssembly module once", () => {
    const cwd = project();
    const spy = `
      const { compile } = WebAssembly;
      WebAssembly.compile = (bytes) => require("fs").appendFileSync("sizes", bytes.length + " ") ?? compile(bytes);`;
    writeFileSync(join(cwd, "spy.cjs"), spy);
    expect(run(cwd, 'await buildJpm("scans", "book.jpm", { jobs: 2 }); print(threads);', ["-r", "./spy.cjs"])).toBe(2);
    const sizes = readFileSync(join(cwd, "sizes"), "utf8").trim().split(" ");
    expect(sizes.length).toBeGreaterThan(1);
    expect(sizes).toEqual([...new Set(sizes)]);
  });

  // The clock is the program's own, so that the machine's speed plays no part.
  const withClock = (step) => `
    let now = 0;
    performance.now = () => (now += ${step});
    await buildJpm("scans", "book.jpm");
    print(threads);`;

  it("starts no second thread for quick pages", () => {
    expect(run(project(), withClock(0))).toBe(1);
  });

  describe.skipIf(availableParallelism() < 2)("with slow pages", () => {
    it("starts more", () => {
      expect(run(project(), withClock(10_000))).toBeGreaterThan(1);
    });

    it.each([
      ["one core", { "cpu.max": "100000 100000" }],
      ["memory for one job", { "memory.max": String(2 ** 30) }],
    ])("starts none if its container has %s", (_, limits) => {
      const cwd = project();
      const proc = folderWith(scratch, { cgroup: "0::/", ...limits });
      writeFileSync(join(proc, "mountinfo"), `30 23 0:26 / ${proc} rw - cgroup2 cgroup2 rw`);
      const container = `
        const fs = require("fs"), { readFileSync } = fs;
        fs.readFileSync = (path, how) => readFileSync(path.replace?.("/proc/self", ${JSON.stringify(proc)}) ?? path, how);`;
      writeFileSync(join(cwd, "container.cjs"), container);
      expect(run(cwd, withClock(10_000), ["-r", "./container.cjs"])).toBe(0);
    });
  });
});

describe.skipIf(!isThorough)("a program that cannot have threads", () => {
  const BUILD = 'await buildJpm("scans", "book.jpm", { jobs: 2 });';
  const SERVE = `
    const server = await serve("book.jpm", { port: 0 });
    const reply = await fetch(server.url + "book.jpm?page=4&format=png");
    print([reply.status, (await reply.text()).slice(1, 4)]);
    await server.close();`;
  /** What a webpack bundle has, and an ES module lacks. */
  const COMMON_JS = `
    const require = (await import("node:module")).createRequire(import.meta.url);
    const __dirname = process.cwd();`;

  it.each([
    ["builds and serves from a bundle", BUILD + SERVE, ""],
    ["builds and serves from a bundle that has require", BUILD + SERVE, COMMON_JS],
    ["serves from a bundle that has require", SERVE, COMMON_JS],
  ])("%s", async (_, program, banner) => {
    const cwd = project();
    if (program === SERVE) writeFileSync(join(cwd, "book.jpm"), await testDocument(4));
    await build({
      stdin: { contents: PRELUDE + program, resolveDir: cwd },
      outfile: join(cwd, "bundle.mjs"),
      banner: { js: banner },
      bundle: true,
      platform: "node",
      format: "esm",
      external: ["sharp", "undici"],
      tsconfigRaw: {},
      logLevel: "error",
    });
    rmSync(join(cwd, "node_modules/jpmkit"));
    expect(JSON.parse(runProgram(process.execPath, ["bundle.mjs"], { cwd }))).toEqual([200, "PNG"]);
  });

  it("builds and serves when the worker's script does not start", () => {
    const cwd = project((dist) => writeFileSync(join(dist, "worker.js"), 'import "./absent.js";'));
    expect(run(cwd, BUILD + SERVE)).toEqual([200, "PNG"]);
  });
});

it("a lost part of the program is an io error, for which no page is skipped", () => {
  const cwd = project((dist) => {
    for (const name of readdirSync(dist).filter((name) => /^(layering|writer)-/.test(name))) rmSync(join(dist, name));
  });
  const program = `
    import { writePdf } from "jpmkit";
    const warnings = [];
    const options = { jobs: 1, dpi: 300, mode: "mrc", skipDamaged: true, onWarning: (line) => warnings.push(line) };
    const codeOf = (work) => work.catch((error) => /could not be loaded/.test(error.message) ? error.code : error.message);
    print([await codeOf(buildJpm("scans", "book.jpm", options)), await codeOf(writePdf()), warnings]);`;
  expect(run(cwd, program)).toEqual(["io", "io", []]);
});

it("a pool outlives cancelled tasks, running or waiting, and fails those that it has when it closes", async () => {
  const pool = await openThreadPool(1);
  const draw = (signal) =>
    pool.run("render", { page: testPage(1), options: {}, format: "ppm" }, signal).then(
      ({ length }) => length,
      ({ code }) => code,
    );
  const controller = new AbortController();
  const tasks = [draw(controller.signal), draw(controller.signal), draw()];
  setImmediate(() => controller.abort());
  expect(await Promise.all(tasks)).toEqual(["aborted", "aborted", "P6\n8 4\n255\n".length + 96]);
  const late = [draw(), draw()];
  await pool.close();
  expect(await Promise.all(late)).toEqual(["aborted", "aborted"]);
});
