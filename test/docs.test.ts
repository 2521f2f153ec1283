// Runs the examples of the manual. A loopback server stands in for example.org.
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { LIMITS } from "../src/core/limits.js";
import { appendJpm, buildJpm, serve } from "../src/index-node.js";
import { testPages } from "./support/documents.js";
import { cli, hasPrograms, isThorough, root, scratchFolder } from "./support/environment.js";

const scratch = scratchFolder();
const start = join(scratch, "start");
const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(root, page), "utf8");

/** Examples that install, that run until they are stopped, or that need a browser page. Other tests do those things. */
const NOT_RUN = /^(npm|cp|git|redis-server) |jpmkit (serve|worker)|--queue|\.listen\(|jpmkit\/viewer|querySelector/m;

const examples = pages.flatMap((page) =>
  [...textOf(page).matchAll(/^```(sh|js)\n(.*?)^```/gms)].flatMap(([, language, block]) => {
    const lines = block.split("\n").filter((line) => /^[^#]/.test(line));
    const code = language === "sh" ? lines.filter((line) => !NOT_RUN.test(line)).join("\n") : block;
    return code === "" || NOT_RUN.test(code) ? [] : { page, language, code, first: code.split("\n")[0] };
  }),
);

let server = {};
beforeAll(async () => {
  for (const name of ["scans", "samples", "masters", "alto"])
    cpSync(join(root, "samples"), join(start, name), { recursive: true });
  await buildJpm(join(start, "scans"), join(start, "book.jpm"));
  await buildJpm(join(start, "scans/3-bilevel.tif"), join(start, "scanned.pdf"));
  await appendJpm(join(start, "book.jpm"), { pageCount: 414, pages: testPages(414, 4) });
  writeFileSync(join(start, "contents.txt"), /```text\n(.*?)```/s.exec(textOf("docs/commands.md"))[1]);
  writeFileSync(join(start, "record.xml"), "<record/>");
  mkdirSync(join(scratch, "node_modules"));
  symlinkSync(root, join(scratch, "node_modules/jpmkit"));
  server = await serve(start, { port: 0 });
});
afterAll(() => server.close());

describe.for(examples)("$page: $first", ({ page, language, code }) => {
  const needs = [...(language === "sh" ? ["bash"] : []), ...(code.includes("+deu") ? ["tesseract"] : [])];
  const lacksGerman = code.includes("+deu") && !isThorough;
  // Together the examples take minutes, so outside CI only the README's run.
  const isLeftToCi = page !== "README.md" && !isThorough;
  test.skipIf(isLeftToCi || !hasPrograms(...needs) || lacksGerman)("runs", async ({ task }) => {
    const cwd = join(scratch, task.id);
    cpSync(start, cwd, { recursive: true });
    const local = code.replaceAll("https://example.org", new URL(server.url).origin);
    const shell = `set -e; jpmkit() { "${process.execPath}" "${cli}" "$@"; }\n${local}`;
    const [program, ...args] =
      language === "sh" ? ["bash", "-c", shell] : [process.execPath, "--input-type=module", "-e", local];
    await expect(promisify(execFile)(program, args, { cwd, maxBuffer: 2 ** 28 })).resolves.toBeDefined();
  });
});

test("every link in the manual leads to a file, and to a heading in it", () => {
  const slug = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");
  const broken = [...pages, "CONTRIBUTING.md"].flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        if (!existsSync(join(root, target))) return true;
        return anchor && ![...textOf(target).matchAll(/^#+ (.*)/gm)].some(([, heading]) => slug(heading) === anchor);
      })
      .map(([link]) => `${page} ${link}`),
  );
  expect(broken).toEqual([]);
});

test.for(["CONTRIBUTING.md", "docs/architecture.md"])("every source path that %s names exists", (page) => {
  const paths = textOf(page).match(
    /(?<=`)(src|boxes|htx|test|scripts|bench|bin|docs|\.ci)\/[\w./-]*(?=`)|\btest\/\S+\.ts/g,
  );
  expect(paths.length).toBeGreaterThan(10);
  expect(paths.filter((path) => !existsSync(join(root, path)))).toEqual([]);
});

test("the manual states each limit as the code has it", () => {
  for (const [name, { flag, value, about }] of Object.entries(LIMITS)) {
    expect(textOf("docs/limits.md")).toContain(
      `| \`${flag}\` | \`${name}\` | ${value.toLocaleString("en-US")} | ${about} |`,
    );
  }
});
