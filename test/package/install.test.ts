// The package as a user gets it, in a folder outside the checkout. Installing needs the registry, so only CI runs this.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build, createServer, preview } from "vite";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { withoutOuterNpm } from "../../scripts/checkout.mjs";
import { launchChromium } from "../../scripts/chromium.js";
import { isThorough, root, runProgram, scratchFolder } from "../support/environment.js";

const scratch = scratchFolder();

const PROGRAM = `
import { readFileSync } from "node:fs";
import { JpmError, openJpm, type Pixels } from "jpmkit";
import { kinds, parseBoxes } from "jpmkit/boxes";
import { plainText } from "jpmkit/htx";
import { buildJpm, openJpm as openPath } from "jpmkit/node";
import "jpmkit/viewer";

await buildJpm("samples", "library.jpm", { jobs: 2 });
const bytes = readFileSync("library.jpm");
const page = await (await openJpm(bytes)).page(1);
const pixels: Pixels = await page.render({ width: 100 });
const [, , header] = parseBoxes(bytes);
const hasText: boolean = plainText((await page.hiddenText()) ?? {}).includes("harbour");
const isOneError = await openPath("missing.jpm").catch((error) => error instanceof JpmError);
// @ts-expect-error
const mistyped = () => page.render({ width: "wide" });
console.log(pixels.width, kinds.compoundHeader.read(header).pageCount, hasText, isOneError);
`;

const PAGE = `<!doctype html><script type="module">
import { openJpm } from "jpmkit";
const sums = [];
for (const name of ["/book.jpm", "/jpeg.jpm"]) {
  const { data } = await (await (await openJpm(name)).page(1)).render({ width: 300 });
  sums.push(data.reduce((sum, value) => sum + value, 0) / data.length);
}
window.result = sums;
</script>`;

function install(cwd, source) {
  mkdirSync(cwd);
  cpSync(join(root, "samples"), join(cwd, "samples"), { recursive: true });
  writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
  runProgram("npm", ["install", "--prefer-offline", source, "@types/node@20"], { cwd, env: withoutOuterNpm() });
}

const command = (cwd, ...args) => String(runProgram(join(cwd, "node_modules/.bin/jpmkit"), args, { cwd }));

describe.skipIf(!isThorough).each(["npm pack", "a git URL"])("installed from %s", (how) => {
  const cwd = join(scratch, how);
  const isPacked = how === "npm pack";
  beforeAll(() => {
    const pack = () =>
      String(runProgram("npm", ["pack", "--silent", "--pack-destination", scratch], { cwd: root }))
        .trim()
        .split("\n")
        .at(-1);
    install(cwd, isPacked ? join(scratch, pack()) : `git+${pathToFileURL(root).href}`);
  }, 400_000);

  test("the command does the main job", () => {
    command(cwd, "build", "samples", "-o", "public/book.jpm");
    command(cwd, "render", "public/book.jpm", "-o", "page-%d.png");
    expect(command(cwd, "text", "public/book.jpm")).toContain("harbour");
    expect(existsSync(join(cwd, "page-3.png"))).toBe(true);
  });

  test("every entry point type-checks and runs", () => {
    writeFileSync(join(cwd, "main.ts"), PROGRAM);
    runProgram(
      join(root, "node_modules/.bin/tsc"),
      ["--strict", "--module", "nodenext", "--target", "es2022", "main.ts"],
      { cwd },
    );
    expect(String(runProgram(process.execPath, ["main.js"], { cwd }))).toBe("100 3 true true\n");
  });

  test("the licences and the viewer are there", () => {
    const read = (name) => readFileSync(join(cwd, "node_modules/jpmkit", name), "utf8");
    expect(read("LICENSE")).toContain("MIT");
    for (const name of ["Little CMS", "pako", "fast-xml-parser"])
      expect(read("dist/THIRD-PARTY-LICENSES.txt")).toContain(name);
    expect(read("dist/viewer-app/index.html")).toContain("<script");
  });

  if (!isPacked) return;
  test.for(["dev", "build"])("a Vite page renders in Chromium with no configuration (vite %s)", async (mode) => {
    command(cwd, "build", "samples/1-colour.jpg", "-o", "public/jpeg.jpm", "--image-coder", "jpeg");
    writeFileSync(join(cwd, "index.html"), PAGE);
    const loopback = { host: "127.0.0.1", port: 0 };
    const config = { root: cwd, configFile: false, logLevel: "error", server: loopback, preview: loopback };
    if (mode === "build") await build(config);
    const server = await (mode === "build" ? preview(config) : (await createServer(config)).listen());
    onTestFinished(() => server.close());
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const tab = await browser.newPage();
    await tab.goto(server.resolvedUrls.local[0]);
    const means = await (await tab.waitForFunction(() => window.result, undefined, { timeout: 90_000 })).jsonValue();

    const { openJpm } = await import("../../src/index.js");
    for (const [index, name] of ["book.jpm", "jpeg.jpm"].entries()) {
      const { data } = await (await (await openJpm(readFileSync(join(cwd, "public", name)))).page(1)).render({
        width: 300,
      });
      expect(means[index]).toBeCloseTo(data.reduce((sum, value) => sum + value, 0) / data.length, 0);
    }
  });
});
