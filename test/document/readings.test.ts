// Small files from another writer, each of which turns on one reading of the standard.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openJpm } from "../../src/api/open.js";
import { editPage } from "../../src/document/transform/edit.js";
import { validateJpm } from "../../src/document/validate/validate.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { describeJpm } from "../../src/node/operations/info.js";
import { serve } from "../../src/server/serve.js";
import { expectFlawless, readAll, testDocument, testPage, xmlBox } from "../support/documents.js";

const folder = join(import.meta.dirname, "cases");
const bytesOf = (name) => readFileSync(join(folder, `${name}.jpm`));
const rewritten = async (bytes) => encodeJpm(await (await openJpm(bytes)).coded());

/** The IDs in the layout object headers, read from the bytes so that neither our reader nor our validator is the judge. */
function layoutIdsIn(bytes) {
  const file = Buffer.from(bytes);
  return [...file.toString("latin1").matchAll(/lhdr/g)].map(({ index }) => file.readUInt16BE(index + 4));
}

async function served(address) {
  const server = await serve(folder, { port: 0 });
  onTestFinished(() => server.close());
  return fetch(new URL(address, server.url));
}

test("a page with two labels is valid", async () => {
  await expectFlawless(bytesOf("twolabels"));
});

test("a copy keeps both labels of a page, and each finds it", async () => {
  const document = await openJpm(await rewritten(bytesOf("twolabels")));
  expect([await document.findPage("iv"), await document.findPage("page17")]).toEqual([1, 1]);
  expect((await document.page(1)).label).toBe("iv");
  expect((await describeJpm(bytesOf("twolabels"))).pages).toMatchObject([{ label: "iv", otherLabels: ["page17"] }]);
});

test("the server finds a page by its second label", async () => {
  expect((await served("twolabels.jpm?page=page17")).status).toBe(200);
});

test("every level keeps several labels exactly, and removing the label removes them all", async () => {
  const labels = { label: "a/b", otherLabels: ["plain", "why?"] };
  const [window] = testPage(1).layoutObjects;
  const page = testPage(1, {
    ...labels,
    layoutObjects: [{ ...window, ...labels, image: { ...window.image, ...labels } }],
  });
  const contents = { ...labels, entries: [{ ...labels, entries: [1] }] };
  const bytes = await encodeJpm({ pageCount: 1, pages: [page], contents });
  await expectFlawless(bytes);
  expect(await readAll(bytes)).toMatchObject({ pages: [page], contents });
  expect((await editPage(page, { label: null })).otherLabels).toBeUndefined();
});

test.for([
  ["idgap", "layout-id"],
  ["bpccsame", "depth"],
  ["iprnobox", "rights"],
  ["badxml", "metadata"],
])("%s is valid, with the warning %s", async ([name, rule]) => {
  expect(await validateJpm(bytesOf(name))).toMatchObject({ valid: true, findings: [{ severity: "warning", rule }] });
});

test.for(["idgap", "bpccsame", "iprnobox"])("a copy of %s has no finding", async (name) => {
  await expectFlawless(await rewritten(bytesOf(name)));
});

test("a copy closes a gap in the layout IDs", async () => {
  expect(layoutIdsIn(bytesOf("idgap"))).not.toEqual([1, 2]);
  expect(layoutIdsIn(await rewritten(bytesOf("idgap")))).toEqual([1, 2]);
});

test("the reply for one layout object has no gap in its IDs", async () => {
  const id = layoutIdsIn(bytesOf("idgap")).at(-1);
  const reply = await (await served(`idgap.jpm?page=1&obj=${id}`)).arrayBuffer();
  expect(layoutIdsIn(reply)).toEqual([1]);
  await expectFlawless(reply);
});

test("metadata that is not well formed is found inside a page too", async () => {
  const bytes = await testDocument(1, { pages: [testPage(1, { metadata: [xmlBox("<a><b></a>")] })] });
  expect((await validateJpm(bytes)).findings).toMatchObject([{ rule: "metadata", page: 1 }]);
});

test.for(["uuid-ec", "rawdeflate"])("the text of %s is read, with no finding", async (name) => {
  expect((await (await (await openJpm(bytesOf(name))).page(1)).text()).trim()).toBe("hello");
  await expectFlawless(bytesOf(name));
});

test.for([
  ["index=1&mtype=application/rdf%2Bxml", "application/xml", 440, 477],
  ["index=1", "application/xml", 440, 477],
  ["index=1&mtype=application/json", "application/json", 440, 477],
  ["index=1&mtype=application/octet-stream", "application/octet-stream", 424, 477],
  ["index=2&mtype=application/rdf%2Bxml", "application/xml", 485, 489],
])("%s counts XML and UUID boxes alike", async ([query, type, start, end]) => {
  const reply = await served(`meta.jpm?page=1&${query}`);
  expect(reply.headers.get("content-type")).toBe(type);
  expect(await reply.text()).toBe(new TextDecoder().decode(bytesOf("meta").subarray(start, end)));
});
