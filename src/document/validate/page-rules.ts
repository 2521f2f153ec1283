// The rules that tie the boxes of one page together.
import * as kinds from "../../../boxes/kinds.js";
import type { BaseColour, ColourModel } from "../../raster/colour-space.js";
import { type BoxNode, child, childrenOf, requiredChild } from "../format/box-node.js";
import { CUSTOM, ENTRY_FLAGS, styleOf } from "../format/field-values.js";
import { channelCount } from "../format/layer-header.js";
import { allLayoutObjects, type Layer, type LayoutObject, objectsOf, type PageObject } from "../model/coded-page.js";
import type { ResolvedEntry } from "../read/collections.js";
import type { StoredData, StoredPage } from "../read/parse-page.js";
import type { ValidationReport } from "./findings.js";

const BILEVEL_CODERS = ["mh", "mr", "mmr", "jbig", "jbig2"];

function checkObjectBoxes(node: BoxNode, report: ValidationReport): void {
  if (!kinds.objectHeader.read(requiredChild(node, kinds.objectHeader)).noCodestream) return;
  if (!child(node, kinds.baseColour) || child(node, kinds.objectScale) || child(node, kinds.jp2Header)) {
    report.error("no-codestream", "an object with no codestream has a base colour, and no scale or JP2 header", node);
  }
}

/** The rules that can be checked even on a page that cannot be read. */
export function checkPageBoxes(node: BoxNode, entry: ResolvedEntry, report: ValidationReport): void {
  const header = requiredChild(node, kinds.pageHeader);
  const { layoutCount, colour } = kinds.pageHeader.read(header);
  const layoutObjects = childrenOf(node, kinds.layoutObject);
  if (layoutCount !== layoutObjects.length) {
    report.error(
      "layout-count",
      `the page states ${layoutCount} layout objects and has ${layoutObjects.length}`,
      header,
    );
  }
  if (colour === CUSTOM && !child(node, kinds.baseColour)) {
    report.error("page-colour", "the page colour refers to a base colour box, and there is none", header);
  }
  if (child(node, kinds.hiddenText) && child(node, kinds.hiddenTextReference)) {
    report.error("text-box", "a page may not have both hidden text and a reference to it", node);
  }
  const ids = layoutObjects.map((box) => kinds.layoutHeader.read(requiredChild(box, kinds.layoutHeader)).id);
  if (new Set(ids).size < ids.length) report.error("layout-id", "two layout objects have one ID", node);
  else if (ids.indexOf(0) > 0) report.error("layout-id", "the thumbnail must be the first layout object", node);
  else if (ids.some((id, index) => id < ids[index - 1]))
    report.warning("layout-id", "the layout objects do not stand in the order of their IDs", node);
  else if (ids.filter((id) => id !== 0).some((id, index) => id !== index + 1))
    report.warning("layout-id", "the IDs of the layout objects do not count 1, 2, 3 without a gap", node);
  if (ids.includes(0) !== ((entry.flags & ENTRY_FLAGS.thumbnail) !== 0)) {
    report.warning(
      "entry-flags",
      `its page table entry says that it has ${ids.includes(0) ? "no" : "a"} thumbnail`,
      node,
    );
  }
  for (const box of layoutObjects.flatMap((layoutObject) => childrenOf(layoutObject, kinds.object)))
    checkObjectBoxes(box, report);
}

/** How many channels a colour space has. */
function colourCount({ colourSpace }: Pick<ColourModel, "colourSpace">): number {
  if (colourSpace.kind === "icc") return colourSpace.profile[16] === "G".charCodeAt(0) ? 1 : 3;
  return ["bilevel", "grey", "unknown"].includes(colourSpace.kind) ? 1 : 3;
}

function checkBaseColour(colour: BaseColour, node: BoxNode, report: ValidationReport): void {
  if (colour.values.length < colourCount(colour))
    report.error("base-colour", "the base colour has too few components for its space", node);
  if (colour.components.some(({ depth, signed }, index) => !signed && colour.values[index] >= 2 ** depth)) {
    report.error("base-colour", "a base colour's value does not fit its depth", node);
  }
}

export function checkLayerHeader(
  layer: Layer<unknown>,
  node: BoxNode,
  report: ValidationReport,
  maskChannels = 0,
): void {
  const { coder, components, palette, channelSources = [], channelDefinitions = [] } = layer;
  if (BILEVEL_CODERS.includes(coder) && (components.length > 1 || components[0].depth > 1)) {
    report.error("coder", `${coder} codes one component of one bit`, node);
  }
  if (coder === "uncompressed" && components.some(({ depth }) => depth !== components[0].depth)) {
    report.error("coder", "uncompressed components must have one depth", node);
  }
  const columns = palette?.columns.length ?? 0;
  if (
    channelSources.some(
      ({ component, paletteColumn = -1 }) => component >= components.length || paletteColumn >= columns,
    )
  ) {
    report.error("channels", "a channel is mapped from a component or palette column that is not there", node);
  }
  if (channelDefinitions.some(({ channel }) => channel >= channelCount(layer))) {
    report.error("channels", "a channel is defined that is not there", node);
  }
  if (channelCount(layer) < colourCount(layer) + maskChannels) {
    report.error(
      "channels",
      `${channelCount(layer)} channels are too few for the colour space${maskChannels ? " and a mask" : ""}`,
      node,
    );
  }
}

function geometryOf({ layer, scale = { x: [1, 1], y: [1, 1] }, crop }: PageObject<unknown>): string {
  return [
    layer?.width,
    layer?.height,
    scale.x[0] / scale.x[1],
    scale.y[0] / scale.y[1],
    crop?.x ?? 0,
    crop?.y ?? 0,
  ].join();
}

function checkLayoutObject(layoutObject: LayoutObject<StoredData>, node: BoxNode, report: ValidationReport): void {
  const { mask, image, combined } = layoutObject;
  const { style } = kinds.layoutHeader.read(requiredChild(node, kinds.layoutHeader));
  if (style <= 3 && style !== styleOf(layoutObject)) {
    report.error(
      "layout-style",
      `the layout style is ${style}, but the objects are those of style ${styleOf(layoutObject)}`,
      node,
    );
  }
  for (const object of objectsOf(layoutObject)) {
    if (object.baseColour) checkBaseColour(object.baseColour, node, report);
    if (object.layer) checkLayerHeader(object.layer, object.layer.data.node, report, object === combined ? 1 : 0);
  }
  if (mask?.layer && (mask.layer.components.length > 1 || !["bilevel", "grey"].includes(mask.layer.colourSpace.kind))) {
    report.error("mask", "a mask has one component, which is bilevel or grey", mask.layer.data.node);
  }
  if (image?.layer?.coder === "t45" && (mask?.layer?.coder !== "jbig2" || geometryOf(mask) !== geometryOf(image))) {
    report.error("colour-tags", "colour tags need a JBIG2 mask of the same size, scale and offsets", node);
  }
}

export function checkPageLayout(page: StoredPage, node: BoxNode, report: ValidationReport): void {
  if (typeof page.colour === "object") checkBaseColour(page.colour, node, report);
  const boxes = new Map(
    childrenOf(node, kinds.layoutObject).map((box) => [
      kinds.layoutHeader.read(requiredChild(box, kinds.layoutHeader)).id,
      box,
    ]),
  );
  for (const layoutObject of allLayoutObjects(page))
    checkLayoutObject(layoutObject, boxes.get(layoutObject.id) ?? node, report);
  if (page.text?.type === "uuid" && (page.text.data.fragments?.length ?? 1) !== 1) {
    report.error("text-box", "compressed hidden text must be one fragment", page.text.data.node);
  }
}
