import { JpmError } from "../../src/core/error.js";
import { importOwnJson, parseJson } from "../json.js";
import type { Htx } from "../model.js";
import type { ImportContext } from "./import-context.js";
import { importAzure } from "./read-azure.js";
import { importDocumentAi, importVision } from "./read-google.js";
import { importTextract } from "./read-textract.js";

function pagesOf(value: unknown, context: ImportContext): Htx[] | undefined {
  return importDocumentAi(value, context) ?? importVision(value) ?? importOwnJson(value) ?? importAzure(value);
}

/** Reads our own JSON or a service's, told apart by its structure. A list of replies gives their pages in turn. */
export function importJson(text: string, context: ImportContext): Htx[] {
  const value = parseJson(text);
  const textract = importTextract(value, context);
  if (textract) return textract;
  const replies = [value].flat().map((reply) => pagesOf(reply, context));
  if (replies.length > 0 && replies.every((pages) => pages !== undefined)) return replies.flat();
  throw new JpmError(
    "unsupported",
    "this JSON is not from jpmkit text, Google Vision or Document AI, Amazon Textract or Azure",
  );
}
