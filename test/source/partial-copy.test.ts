import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { validateJpm } from "../../src/document/validate/validate.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { appendJpm } from "../../src/node/operations/append.js";
import { fetchJpm } from "../../src/node/operations/fetch.js";
import { openJpmFile } from "../../src/node/operations/open.js";
import { optimizeJpm } from "../../src/node/operations/optimize.js";
import { folderWith } from "../node/support.js";
import { greyLayer, readAll, testPage } from "../support/documents.js";
import { scratchFolder } from "../support/environment.js";
import { staticHost } from "./host.js";

const scratch = scratchFolder();

/** The pages in `edited` get other pixels, which changes neither the file's size nor its index. */
function book(edited = []) {
  const pages = [1, 2, 3].map((number) => {
    const layer = greyLayer(number + (edited.includes(number) ? 100 : 0), 200, 200);
    return testPage(number, { layoutObjects: [{ id: 1, x: 0, y: 0, width: 8, height: 4, image: { layer } }] });
  });
  return encodeJpm(pages);
}

const BOOK = await book();

async function begun(headers = { etag: '"one"' }) {
  const host = Object.assign(await staticHost(BOOK), { headers });
  const copy = join(folderWith(scratch, { x: "" }), "copy.jpm");
  await fetchJpm(host.url, copy, { pages: [1] });
  const options = { allow: [host.origin] };
  async function firstSample(number) {
    const document = await openJpmFile(copy, options);
    try {
      return (await (await document.page(number)).coded()).layoutObjects[0].image.layer.data[0];
    } finally {
      await document.close();
    }
  }
  return { host, copy, options, firstSample };
}

describe("a remote page of a fetched copy", () => {
  const sample = greyLayer(3, 200, 200).data[0];

  it("is read from the same bytes under another ETag", async () => {
    const { host, firstSample } = await begun();
    host.headers = { etag: '"two"' };
    expect(await firstSample(3)).toBe(sample);
  });

  it("is read from an origin that has had pages appended", async () => {
    const { host, firstSample } = await begun();
    const folder = folderWith(scratch, { "a.jpm": BOOK, "b.jpm": BOOK });
    await appendJpm(join(folder, "a.jpm"), [join(folder, "b.jpm")]);
    Object.assign(host, { bytes: readFileSync(join(folder, "a.jpm")), headers: { etag: '"two"' } });
    expect(await firstSample(3)).toBe(sample);
  });

  it.each([
    ["another ETag", { etag: '"one"' }, { etag: '"two"' }],
    ["no validator", {}, {}],
  ])("is refused from a replaced file with %s, while the copy's own page opens", async (_, before, after) => {
    const { host, copy, options, firstSample } = await begun(before);
    Object.assign(host, { bytes: await book([1, 3]), headers: after });
    await expect(firstSample(3)).rejects.toMatchObject({ code: "changed" });
    for (const repair of [false, true])
      await expect(optimizeJpm(copy, `${copy}.jpm`, { ...options, repair })).rejects.toMatchObject({ code: "changed" });
    await expect(fetchJpm(host.url, copy)).rejects.toMatchObject({ code: "changed" });
    expect(await firstSample(1)).toBe(greyLayer(1, 200, 200).data[0]);
  });
});

it("work on a whole file says that it passes over ?page=", async () => {
  const [{ url }, warnings] = [await staticHost(BOOK), []];
  const onWarning = (line) => warnings.push(line);
  const output = join(folderWith(scratch, { x: "" }), "out.jpm");
  await validateJpm(`${url}?page=2`, { onWarning });
  await optimizeJpm(`${url}?page=2`, output, { repair: true, onWarning });
  expect((await readAll(new Uint8Array(readFileSync(output)))).pages).toHaveLength(3);
  expect(warnings).toEqual(Array(2).fill(expect.stringMatching(/from a static host is every page/)));
});
