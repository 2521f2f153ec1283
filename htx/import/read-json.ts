import { JpmError } from "../../src/core/error.js";
import { importOwnJson, parseJson } from "../json.js";
import type { Htx } from "../model.js";
import type { ImportContext } from "./import-context.js";
import { field, type NumberedPage } from "./json-fields.js";
import { importAzure } from "./read-azure.js";
import { importDocumentAi, importVision } from "./read-google.js";
import { importTextract } from "./read-textract.js";

function pagesOf(value: unknown, context: ImportContext): NumberedPage[] | undefined {
  return importDocumentAi(value, context) ?? importVision(value) ?? importOwnJson(value) ?? importAzure(value);
}

/** A job's replies are often gathered by their files' names, which puts 10 before 2. Numbers that repeat are of several jobs. */
function inOrder(pages: NumberedPage[]): Htx[] {
  const numbers = new Set(pages.flatMap(({ number }) => number ?? []));
  const ordered = numbers.size === pages.length ? pages.toSorted((a, b) => (a.number ?? 0) - (b.number ?? 0)) : pages;
  return ordered.map(({ number: _number, ...page }) => page);
}

/** The replies in a file. Google's SDK for Node gives its reply in a list that ends in nulls. */
function repliesIn(value: unknown): unknown[] {
  if (!Array.isArray(value)) return [value];
  if (field(value[0], "boundingPoly") && field(value[0], "description")) return [{ textAnnotations: value }];
  const replies = value.slice(0, value.findLastIndex((reply) => reply !== null) + 1);
  // Vision's reply for a blank page is empty, and only its neighbours tell whose it is.
  return replies.some((reply) => field(reply, "fullTextAnnotation", "textAnnotations"))
    ? [{ responses: replies }]
    : replies;
}

/** Reads our own JSON or a service's, told apart by its structure. A list of replies gives all their pages. */
export function importJson(text: string, context: ImportContext): Htx[] {
  const parsed = parseJson(text);
  const value = typeof parsed === "string" ? parseJson(parsed) : parsed;
  const textract = importTextract(value, context);
  if (textract) return inOrder(textract);
  const replies = repliesIn(value).map((reply) => pagesOf(reply, context));
  if (replies.length > 0 && replies.every((pages) => pages !== undefined)) return inOrder(replies.flat());
  throw new JpmError(
    "unsupported",
    "this JSON is not from jpmkit text, Google Vision or Document AI, Amazon Textract or Azure",
  );
}
