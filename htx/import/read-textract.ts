// Amazon Textract, whose blocks are one flat list and name their children by ID.
import { JpmError } from "../../src/core/error.js";
import type { Box } from "../geometry.js";
import { split } from "../groups.js";
import type { Htx, TextElement } from "../model.js";
import { element, NOMINAL_PAGE, NOMINAL_SIZE, regionOfLines, wordsOfLine } from "./elements.js";
import type { ImportContext } from "./import-context.js";
import { boundsOfCorners, field, listField, type NumberedPage, numberField, textField } from "./json-fields.js";
import { confidence } from "./shapes.js";

function typeOf(block: unknown): string {
  return textField(block, "blockType");
}

function boxOfBlock(block: unknown): Box | undefined {
  const geometry = field(block, "geometry");
  const box = field(geometry, "boundingBox");
  if (!box) return boundsOfCorners(listField(geometry, "polygon"), NOMINAL_SIZE);
  const [x, y, width, height] = ["left", "top", "width", "height"].map((key) => numberField(box, key) ?? 0);
  return boundsOfCorners([x, y, x + width, y + height], NOMINAL_SIZE);
}

function childIds(block: unknown): unknown[] {
  return listField(block, "relationships").flatMap((each) =>
    field(each, "type") === "CHILD" ? listField(each, "ids") : [],
  );
}

function wordOf(block: unknown): TextElement {
  const conf = confidence(numberField(block, "confidence"), 100);
  return element("word", [textField(block, "text")], { coords: boxOfBlock(block), conf });
}

function pageOf(blocks: unknown[]): Htx {
  const unused = new Map<unknown, unknown>(
    blocks
      .filter((block) => /^(WORD|LINE)$/.test(typeOf(block)))
      .map((block, index) => [field(block, "id") ?? index, block]),
  );
  const take = (ids: unknown[], type: string): unknown[] =>
    ids.flatMap((id) => {
      const block = unused.get(id);
      return typeOf(block) === type && unused.delete(id) ? [block] : [];
    });
  const lineOf = (line: unknown): TextElement => {
    const words = take(childIds(line), "WORD").map(wordOf);
    return element("line", wordsOfLine(textField(line, "text"), words), { coords: boxOfBlock(line) });
  };
  // Layout blocks, if they were asked for, are in reading order, while the lines run straight across columns.
  const groups = blocks.filter((block) => typeOf(block).startsWith("LAYOUT_")).map(childIds);
  const regions = [...groups, [...unused.keys()]].map((ids) => regionOfLines(take(ids, "LINE").map(lineOf)));
  const strays = split([...unused.values()].map(wordOf), (a, b) => (b.coords?.[0] ?? 0) < (a.coords?.[0] ?? 0));
  regions.push(regionOfLines(strays.map((words) => element("line", words))));
  return { ...NOMINAL_PAGE, text: element("hiddentext", regions) };
}

/** Returns `undefined` if the JSON is not Textract's. A long job's result is a list of replies, which may part a page. */
export function importTextract(root: unknown, { warn }: ImportContext): NumberedPage[] | undefined {
  const replies = [root].flat();
  const status = textField(replies[0], "jobStatus");
  if (status === "FAILED" || status === "IN_PROGRESS")
    throw new JpmError("damaged", `this is Textract's reply for a job whose status is ${status}, and has no result`);
  const blocks = replies.flatMap((reply) => (typeOf(reply) ? [reply] : listField(reply, "blocks")));
  if (!typeOf(blocks[0])) return undefined;
  if (field(replies.at(-1), "nextToken"))
    warn("this Textract reply has a NextToken, so the rest of the text is missing");
  if (status === "PARTIAL_SUCCESS") warn("Textract could not read all of this job, so text or whole pages are missing");
  const pages: unknown[][] = [];
  const numbered = new Map<number | undefined, unknown[]>();
  for (const block of blocks) {
    const number = numberField(block, "page");
    if (typeOf(block) === "PAGE" || !numbered.has(number)) {
      const isContinued =
        typeOf(block) !== "PAGE" && pages.length > 0 && (number === undefined || numbered.has(undefined));
      if (!isContinued) pages.push([]);
      if (!isContinued || number === undefined) numbered.set(number, pages[pages.length - 1]);
    }
    (numbered.get(number) ?? pages[pages.length - 1]).push(block);
  }
  return pages.map((page) => ({ ...pageOf(page), number: numberField(page[0], "page") }));
}
