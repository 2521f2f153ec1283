import { describe, expect, it, vi } from "vitest";
import * as htx from "../../htx/index.js";
import { JpmError } from "../../src/core/error.js";
import { NS, SAMPLES } from "./samples.js";

const page = htx.importText("harbour dues")[0];
const inLine = (xml) => `<htx ${NS}><hiddentext><region><line>${xml}</line></region></hiddentext></htx>`;
const latin1 = (text) => Buffer.from(text, "latin1");

async function failureOf(work) {
  try {
    const result = work();
    if (result?.[Symbol.asyncIterator]) for await (const _ of result);
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}

describe("a wrong argument is a usage error", () => {
  it.for([
    [htx.importText, [undefined]],
    [htx.importText, [latin1("caf\xe9"), { encoding: "no-such" }]],
    [htx.parseAnnotations, [[{ box: [1, 2, 3, 4] }]]],
    [htx.parseHtx, [latin1("<htx/>")]],
    [htx.decodeHiddenText, ["<htx/>"]],
    [htx.checkHiddenText, [undefined]],
    [htx.encodeHiddenText, ["<htx/>"]],
    [htx.formatHtx, [null]],
    [htx.plainText, [[page]]],
    [htx.layoutOf, [htx.encodeHiddenText(page)]],
    [htx.htxFromLayout, [{}]],
    [htx.isSafeLink, [undefined]],
    [htx.textWithin, [page, { x: 0, y: 0, width: 9, height: 9 }]],
    [htx.searchText, [page, undefined]],
    [htx.searchText, [page, "a".repeat(501)]],
    [htx.fitToPage, [page, {}]],
    [htx.orient, [page, 90]],
    [htx.exportText, [page, "txt"]],
    [htx.exportText, [[page], "txt"]],
    [htx.exportText, [[], "doc"]],
  ])("in $0.name (%#)", async ([call, values]) => {
    expect(await failureOf(() => call(...values))).toMatchObject({ name: "JpmError", code: "usage" });
  });
});

describe("bad input gets the importer's own verdict", () => {
  it.for([
    ["damaged", /no heading/, `${" ".repeat(4096 - 27)}level\tleft\ttop\twidth\theightened\n`],
    ["damaged", /no rows/, "level\tleft\ttop\twidth\theight\ttext\n"],
    ["damaged", /no Page/, "<alto><Layout/></alto>"],
    ["damaged", /no Page/, "<PcGts/>"],
    ["damaged", /Start tag expected/, '<?xml version="1.0"?>'],
    ["damaged", /DOCTYPE does not end/, '<!DOCTYPE alto [<!ENTITY a "b>'],
    ["damaged", /not well formed/, "<alto><__proto__/></alto>"],
    ["damaged", /must be a list/, '{"pages":[{"lines":7}]}'],
    ["damaged", /"text" must be a string/, '{"pages":[{"lines":[{"words":[{"text":7}]}]}]}'],
    ["unsupported", /"no-such" is not known/, latin1('<?xml version="1.0" encoding="no-such"?><alto>\xe9</alto>')],
  ])("%s: %s", async ([code, reason, source]) => {
    const error = await failureOf(() => htx.importText(source, { name: "ocr" }));
    expect(error).toMatchObject({ code, file: "ocr", reason: expect.stringMatching(reason) });
  });
});

it.for([
  ["[7]", /must be an object/],
  ['{"note":"n"}', /needs a "box"/],
  ['{"box":[1,2,3]}', /"box" must be/],
  ['{"box":[9,9,2,2]}', /not a width and a height/],
  ['{"box":[1,2,3,4],"page":0}', /whole number from 1/],
])("the annotations %s are damaged", async ([json, reason]) => {
  const error = await failureOf(() => htx.parseAnnotations(json));
  expect(error).toMatchObject({ code: "damaged", reason: expect.stringMatching(reason) });
});

it.for([
  ["<page/>", /not HTX/],
  [inLine("<bold>a</bold>"), /not an element/],
  [inLine('<word size="9">a</word>'), /no attribute size/],
  [inLine("caf\xe9"), /not valid UTF-8/],
  ["<htx>a</htx>", /outside <hiddentext>/],
  ["<htx><hiddentext/><head/></htx>", /in that order/],
  ['<htx><annotations><area alt="a"/></annotations></htx>', /only with href/],
])("checking %s finds %s", ([xml, message]) => {
  const findings = htx.checkHiddenText({ type: "xml ", data: latin1(xml) });
  expect(findings.map((finding) => finding.message)).toContainEqual(expect.stringMatching(message));
});

it("reports a fault of ours as internal, with the file and the exception", async () => {
  const slip = new TypeError("a slip");
  const spy = vi.spyOn(Math, "round").mockImplementation(() => {
    throw slip;
  });
  const failure = failureOf(() => htx.importText(SAMPLES.tsv, { name: "ocr" }));
  spy.mockRestore();
  expect(await failure).toMatchObject({ code: "internal", file: "ocr", cause: slip });
});

describe.for([new RangeError("mine"), new JpmError("damaged", "mine"), "mine"])("a caller's own %o", (thrown) => {
  const fail = () => {
    throw thrown;
  };
  const options = { name: "ocr", onWarning: fail };
  const mended = inLine('<word conf="high">a</word>');

  it.for([
    [htx.importText, ""],
    [htx.parseAnnotations, latin1('{"box":[1,2,3,4],"note":"caf\xe9"}')],
    [htx.parseHtx, mended],
    [htx.decodeHiddenText, { type: "xml ", data: latin1(mended) }],
  ])("comes unchanged from the listener of $0.name", async ([call, source]) => {
    expect(await failureOf(() => call(source, options))).toBe(thrown);
  });

  it("comes unchanged from the pages of exportText", async () => {
    expect(await failureOf(() => htx.exportText({ [Symbol.iterator]: fail }, "txt"))).toBe(thrown);
  });
});
