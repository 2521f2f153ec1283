import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openJpm } from "../../src/api/open.js";
import { editPage } from "../../src/document/transform/edit.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { describeJpm, optimizeJpm, validateJpm } from "../../src/index-node.js";
import { layerOf, samplesFrom } from "../render/pages.js";
import { expectFlawless, greyLayer, labelsOf, testPage, testPages } from "../support/documents.js";
import { jpmkit, scratchFolder } from "../support/environment.js";

const folder = scratchFolder();
const [input, output] = ["in.jpm", "out.jpm"].map((name) => join(folder, name));

/** Overwrites the type of the nth box, from 0, of each of these types. */
function spoil(bytes, ...boxes) {
  const file = Buffer.from(bytes);
  for (const [type, nth] of boxes) file.write("zzzz", [...file.toString("latin1").matchAll(type)][nth].index);
  return file;
}

async function repair(bytes) {
  writeFileSync(input, bytes);
  const { losses } = await optimizeJpm(input, output, { repair: true });
  await expectFlawless(readFileSync(output));
  return { losses, document: await openJpm(readFileSync(output)) };
}

const linked = await encodeJpm([
  await editPage(testPage(1), { annotations: [2, 3, 4].map((page) => ({ box: [0, 0, 4, 4], href: `?page=${page}` })) }),
  ...testPages(3, 2),
]);

test.for([
  ["its only layer", ["jp2c", 1]],
  ["its box", ["phdr", 1]],
  ["its box, and the index", ["phdr", 1], ["pagt", 0]],
])("links follow their pages when page 2 has lost %s", async ([, ...boxes]) => {
  const { losses, document } = await repair(spoil(linked, ...boxes));
  const { annotations } = await (await document.page(1)).hiddenText();
  expect(annotations.map(({ href }) => href)).toEqual(["?page=2", "?page=3"]);
  const labels = annotations.map(async ({ href }) => (await document.page(Number(href.slice(6)))).label);
  expect(await Promise.all(labels)).toEqual(["p3", "p4"]);
  expect(losses).toContainEqual(expect.stringContaining("page 2: the page is lost"));
});

test("a link from a later page follows pages before and after it", async () => {
  const annotations = [2, 5].map((page) => ({ box: [0, 0, 4, 4], href: `?page=${page}` }));
  const bytes = await encodeJpm([...testPages(2), await editPage(testPage(3), { annotations }), ...testPages(2, 4)]);
  const { losses, document } = await repair(spoil(bytes, ["jp2c", 3], ["jp2c", 0]));
  expect((await (await document.page(2)).hiddenText()).annotations).toMatchObject([
    { href: "?page=1" },
    { href: "?page=3" },
  ]);
  expect(await labelsOf(document)).toEqual(["p2", "p3", "p5"]);
  expect(losses.map((line) => line.match(/page \d: the page is lost/)?.[0])).toEqual([
    "page 1: the page is lost",
    "page 4: the page is lost",
  ]);
});

test("pages without links are read once, after the search for their boxes", async () => {
  const layoutObjectsOf = (number) => [
    { id: 1, x: 0, y: 0, width: 8, height: 4, image: { layer: greyLayer(number, 400, 400) } },
  ];
  const bytes = await encodeJpm(
    [1, 2, 3].map((number) => testPage(number, { layoutObjects: layoutObjectsOf(number) })),
  );
  let total = 0;
  async function read(offset, length) {
    total += length;
    return bytes.subarray(offset, offset + length);
  }
  expect(await optimizeJpm({ size: bytes.length, read }, output, { repair: true })).toMatchObject({
    pageCount: 3,
    losses: [],
  });
  expect(total / bytes.length).toBeLessThan(2.1);
});

const window = { x: 0, y: 0, width: 8, height: 4 };
const flat = (sample) => ({ layer: { ...greyLayer(0), data: new Uint8Array(32).fill(sample) } });
/** Paper of grey 200, and ink of grey 50 in the first pixel alone. */
const layered = await encodeJpm([
  testPage(1, {
    layoutObjects: [
      { id: 1, ...window, image: flat(200) },
      {
        id: 2,
        ...window,
        mask: { layer: { ...greyLayer(0), data: new Uint8Array(32).fill(255, 1) } },
        image: flat(50),
      },
    ],
  }),
]);

test.for([
  ["background", ["jp2c", 0], [50, 255], "without layout object 1, whose image is lost"],
  ["mask", ["jp2c", 1], [200, 200], "without layout object 2, whose mask is lost"],
  ["foreground", ["jp2c", 2], [0, 200], "without the image of layout object 2"],
  ["background's header", ["ihdr", 0], [50, 255], "1 layout object, whose description is damaged"],
  ["foreground's header", ["ihdr", 2], [0, 200], "1 layout object, whose description is damaged"],
])("a page that has lost its %s keeps the rest, and its text", async ([, box, inkAndPaper, loss]) => {
  const { losses, document } = await repair(spoil(layered, box));
  const page = await document.page(1);
  const { data, channels } = await page.render();
  expect([data[0], data[channels]]).toEqual(inkAndPaper);
  expect(await page.text()).toContain("word1");
  expect(losses).toEqual([expect.stringContaining(loss)]);
});

test("an index of page files claims the web profile too", async () => {
  const layer = await layerOf(
    samplesFrom(8, 4, () => 90),
    {},
    "jpeg",
  );
  const image = { layer };
  writeFileSync(
    input,
    await encodeJpm([1, 2].map((number) => testPage(number, { layoutObjects: [{ id: 1, ...window, image }] }))),
  );
  expect(jpmkit(["optimize", input, "-o", output, "--web-profile", "--page-files"]).status).toBe(0);
  expect((await describeJpm(output)).profile).toBe("web");
  expect((await validateJpm(output)).findings).toEqual([]);
});

test("page files are written when nothing listens for progress", async () => {
  writeFileSync(input, linked);
  await expect(optimizeJpm(input, output, { pageFiles: true })).resolves.toMatchObject({ pageCount: 4 });
});
