// Checks the shape of what a caller hands in, so that a wrong value is a usage error that names it.
// Ranges are left to the writer, which knows what each field can hold.
import { checkWhole } from "../../codecs/arguments.js";
import { JpmError } from "../../core/error.js";
import {
  allLayoutObjects,
  type CodedDocument,
  type CodedPage,
  type Collection,
  type KeptBox,
  type LabelAndMetadata,
  type Layer,
  objectsOf,
  type PageObject,
} from "./coded-page.js";

const COLOUR_SPACES = ["bilevel", "grey", "srgb", "sycc", "ycbcr", "lab", "icc", "unknown"];

function demand(holds: unknown, rule: string): void {
  if (!holds) throw new JpmError("usage", rule);
}

function isObject(value: unknown): boolean {
  return typeof value === "object" && value !== null;
}

function isListOfObjects(value: unknown): boolean {
  return Array.isArray(value) && value.every(isObject);
}

export function checkMetadata(boxes: readonly KeptBox[] | undefined): void {
  const isBox = ({ type, contents }: KeptBox): boolean => typeof type === "string" && ArrayBuffer.isView(contents);
  demand(
    !boxes || (isListOfObjects(boxes) && boxes.every(isBox)),
    "metadata must be a list of { type, contents }, with the contents in a Uint8Array",
  );
}

function checkLabelAndMetadata({ label, otherLabels = [], metadata }: LabelAndMetadata): void {
  demand(label === undefined || typeof label === "string", "a label must be a string");
  demand(
    Array.isArray(otherLabels) && otherLabels.every((other) => typeof other === "string"),
    "otherLabels must be a list of strings",
  );
  checkMetadata(metadata);
}

function checkColours({ components, colourSpace }: Pick<Layer, "components" | "colourSpace">): void {
  demand(isListOfObjects(components), "components must be a list of { depth, signed }");
  demand(COLOUR_SPACES.includes(colourSpace?.kind), `a colour space's kind must be one of ${COLOUR_SPACES.join(", ")}`);
}

function checkLayer(layer: Layer): void {
  demand(ArrayBuffer.isView(layer.data), "a layer's data must be a Uint8Array");
  checkWhole(layer);
  checkColours(layer);
  checkMetadata(layer.metadata);
}

function checkBaseColour(colour: PageObject["baseColour"]): void {
  if (!colour) return;
  checkColours(colour);
  demand(isObject(colour.values), "a base colour needs a list of values");
}

function checkObject(object: PageObject): void {
  demand(isObject(object), "a mask or an image must be an object, or be left out");
  const { layer, baseColour, scale } = object;
  checkLabelAndMetadata(object);
  checkBaseColour(baseColour);
  if (layer) checkLayer(layer);
  demand(!scale || [scale.x, scale.y].every(Array.isArray), "a scale's x and y must each be [numerator, denominator]");
}

export function checkCodedPage(page: CodedPage): void {
  demand(isListOfObjects(page?.layoutObjects), "a coded page needs a list of layoutObjects");
  const { colour, text } = page;
  checkLabelAndMetadata(page);
  if (typeof colour !== "string") checkBaseColour(colour);
  for (const layoutObject of allLayoutObjects(page)) {
    checkLabelAndMetadata(layoutObject);
    objectsOf(layoutObject).forEach(checkObject);
  }
  if (!text) return;
  demand(
    ["xml ", "uuid"].includes(text.type) && ArrayBuffer.isView(text.data),
    'hidden text needs the type "xml " or "uuid", and its data in a Uint8Array',
  );
  checkLabelAndMetadata(text);
}

function checkCollection(collection: Collection): void {
  demand(Array.isArray(collection?.entries), "a collection needs a list of entries: page numbers and collections");
  checkLabelAndMetadata(collection);
  for (const entry of collection.entries) if (typeof entry !== "number") checkCollection(entry);
}

/** Checks all but the pages themselves, which can be read only once. */
export function checkCodedDocument(document: Omit<CodedDocument, "pages"> & { pages: object }): void {
  const pages = Object(document?.pages);
  demand(
    (Symbol.iterator in pages || Symbol.asyncIterator in pages) && Number.isInteger(document.pageCount),
    "a coded document needs a pageCount and iterable pages; for an open document, pass `await document.coded()`",
  );
  if (document.contents) checkCollection(document.contents);
  if (document.thumbnail) checkLayer(document.thumbnail);
  checkMetadata(document.metadata);
}
