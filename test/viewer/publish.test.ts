import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { beforeAll, describe, expect, it } from "vitest";
import { encodeJpm } from "../../src/document/write/writer.js";
import { publishSite } from "../../src/node/operations/publish.js";
import { writeToBytes } from "../../src/source/sink.js";
import { hasPrograms, jpmkit, scratchFolder } from "../support/environment.js";
import { drawn, staticHost, viewerSite, wordIn } from "./browser.js";
import { numberedPages } from "./pages.js";

const scratch = scratchFolder();
const [library, site] = [join(scratch, "library"), join(scratch, "library/site")];
const ODD_NAME = "old/100% #2 é.jpm";
let pages = [];

function write(path, bytes) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, bytes);
  return path;
}

async function writeInParts(path, url) {
  const layers = await writeToBytes(async (sink) => write(path, await encodeJpm(pages, { dataFile: { url, sink } })));
  write(join(dirname(path), decodeURIComponent(url)), layers);
  return path;
}

beforeAll(async () => {
  pages = await numberedPages(3);
  write(join(library, "book.jpm"), await encodeJpm(pages));
  write(join(library, "private.txt"), "not a document");
  await writeInParts(join(library, ODD_NAME), "data/the%20layers.bin");
  const { status, stdout, stderr } = jpmkit(["publish", library, "-o", site]);
  expect([status, stdout, stderr]).toEqual([0, "", expect.stringContaining("the viewer and 2 documents")]);
});

describe("jpmkit publish", () => {
  it("copies the documents and what they refer to, and nothing else", () => {
    const names = [".nojekyll", "_headers", "_viewer", "book.jpm", "documents.json", "index.html", "old"];
    expect(readdirSync(site).sort()).toEqual(names);
    for (const name of ["book.jpm", ODD_NAME, "old/data/the layers.bin"]) {
      expect(readFileSync(join(site, name))).toEqual(readFileSync(join(library, name)));
    }
    const script = join(site, "_viewer/jpm-viewer.js");
    expect(String(gunzipSync(readFileSync(`${script}.gz`)))).toBe(readFileSync(script, "utf8"));
    expect(existsSync(join(site, "_viewer/THIRD-PARTY-LICENSES.txt"))).toBe(true);
  });

  it("updates a site, passes over the site's own copies, and keeps other rules for the host", async () => {
    const rules = `${readFileSync(join(site, "_headers"))}/*\n  X-Robots-Tag: noindex\n`;
    write(join(site, "_headers"), rules);
    expect((await publishSite(library, site)).map(({ name }) => name)).toEqual(["book.jpm", ODD_NAME]);
    expect(readFileSync(join(site, "_headers"), "utf8")).toBe(rules);
  });

  it("takes a document from a URL, with what it refers to", async () => {
    const output = join(scratch, "from-url");
    await publishSite(`${await staticHost(library)}/old/${encodeURIComponent("100% #2 é.jpm")}`, output);
    for (const name of ["100% #2 é.jpm", "data/the layers.bin"]) {
      expect(readFileSync(join(output, name))).toEqual(readFileSync(join(library, "old", name)));
    }
  });

  it("writes nothing if a document is bad, reaches outside, or would cost someone a file", async () => {
    const output = join(scratch, "never");
    const bad = write(join(scratch, "bad/a.jpm"), "These are only some words, and no document.");
    await expect(publishSite(dirname(bad), output)).rejects.toMatchObject({ file: bad });
    const reaching = await writeInParts(join(scratch, "reaching/a.jpm"), "../outside.bin");
    await expect(publishSite(reaching, output)).rejects.toThrow(/refers to \.\.\/outside\.bin/);
    await expect(publishSite(join(site, "_viewer"), output)).rejects.toThrow(/no JPM file/);
    expect(existsSync(output)).toBe(false);
    const page = write(join(scratch, "home/index.html"), "mine");
    await expect(publishSite(library, dirname(page))).rejects.toMatchObject({ code: "usage", file: page });
    for (const name of ["nested/a.jpm", "nested/in/in/a.jpm"]) write(join(scratch, name), await encodeJpm(pages));
    write(join(scratch, "nested/in/a.jpm"), await encodeJpm(pages));
    await expect(publishSite(join(scratch, "nested/in"), join(scratch, "nested"))).rejects.toThrow(/replace an input/);
  });
});

describe.skipIf(!hasPrograms("chromium"))("a published site", () => {
  const browser = viewerSite();

  it("is read and searched from a subfolder of a host that only sends files", async () => {
    const tab = await browser.newTab();
    await tab.goto(`${await staticHost(library)}/site/`);
    await tab.getByRole("link", { name: ODD_NAME }).click();
    await drawn(tab, 1);
    await tab.keyboard.type("/leaf3\n");
    await wordIn(await drawn(tab, 3), "leaf3").waitFor();
    await tab.getByText("1 of 1 match", { exact: true }).waitFor();
  });
});
