import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root, runProgram } from "../support/environment.js";

const textsIn = (folder, wanted) =>
  readdirSync(join(root, folder))
    .filter((name) => wanted.test(name))
    .map((name) => readFileSync(join(root, folder, name), "utf8"));

test("a stack from the built package names source files", () => {
  const program = `import { openJpm } from "jpmkit"; openJpm(new Uint8Array(99)).catch((e) => console.log(e.stack));`;
  const flags = ["--enable-source-maps", "--input-type=module", "-e", program];
  expect(String(runProgram(process.execPath, flags, { cwd: root }))).toMatch(/src[\\/].+\.ts:\d+:\d+/);
});

test("the maps hold no second copy of the WebAssembly, and no path of the building machine", () => {
  const sources = textsIn("dist", /\.map$/).flatMap((text) => {
    const map = JSON.parse(text);
    return map.sources.map((name, index) => ({ name, text: map.sourcesContent[index] }));
  });
  expect(sources.length).toBeGreaterThan(100);
  const wrong = sources.filter(({ name, text }) => !/^\.\.\/(src|boxes|htx)\//.test(name) || /AGFzbQ|H4sIA/.test(text));
  expect(wrong.map(({ name }) => name)).toEqual([]);
});

test("the viewer's files, which are served and copied to other hosts, neither hold nor name a map", () => {
  expect(textsIn("dist/viewer-app", /\.map$/)).toHaveLength(0);
  expect(textsIn("dist/viewer-app", /\.js$/).some((text) => text.includes("sourceMappingURL"))).toBe(false);
});
