import type { Pointer } from "../../../boxes/kinds.js";
import * as kinds from "../../../boxes/kinds.js";
import { type BoxNode, child, childrenOf, damagedAt, requiredChild } from "../format/box-node.js";
import { readBaseColour } from "../format/colour-boxes.js";
import { CUSTOM, PAGE_COLOURS, ROLES } from "../format/field-values.js";
import { keptBoxes, readLabelAndMetadata, withMetadata } from "../format/label-boxes.js";
import { readLayerHeader } from "../format/layer-header.js";
import { checksums } from "../format/private-boxes.js";
import { readResolution } from "../format/resolution.js";
import {
  type CodedPage,
  type CodedText,
  type LabelAndMetadata,
  type LayoutObject,
  type PageObject,
  type Rotation,
  streamsOf,
} from "../model/coded-page.js";
import { fragmentsIn, totalLength } from "./expand.js";

/** Where a codestream or a hidden text is to be found: at one of `pointer`, `fragments` and `bytes`. */
export interface StoredData {
  /** About how many bytes it has. */
  length: number;
  pointer?: Pointer;
  fragments?: Pointer[];
  bytes?: Uint8Array;
  checksum?: number;
  /** The box that describes it. */
  node: BoxNode;
}

export type StoredPage = CodedPage<StoredData>;

/** A box's label and metadata, with the unknown boxes of those children that have no place of their own for them. */
function labelAndMetadataOf(node: BoxNode): LabelAndMetadata {
  const { metadata = [], ...labels } = readLabelAndMetadata(node.children);
  const inner = node.children.filter(({ type }) => type === "res " || type === "bclr");
  return {
    ...labels,
    ...withMetadata([...metadata, ...inner.flatMap(({ children }) => keptBoxes(children))]),
  };
}

function parseScale(node: BoxNode): Pick<PageObject, "scale"> {
  const box = child(node, kinds.objectScale);
  if (!box) return {};
  const scale = kinds.objectScale.read(box);
  if (Object.values(scale).includes(0)) throw damagedAt(box, "a scale may not have a 0 in it");
  return {
    scale: {
      x: [scale.horizontalNumerator, scale.horizontalDenominator],
      y: [scale.verticalNumerator, scale.verticalDenominator],
    },
  };
}

function parseObject(node: BoxNode): [(typeof ROLES)[number], PageObject<StoredData>] {
  const header = requiredChild(node, kinds.objectHeader);
  const { role, noCodestream, x = 0, y = 0, codestream } = kinds.objectHeader.read(header);
  if (!ROLES[role]) throw damagedAt(header, `the standard has no object type ${role}`);
  const baseColour = readBaseColour(node);
  const object: PageObject<StoredData> = { ...labelAndMetadataOf(node), ...(baseColour && { baseColour }) };
  if (noCodestream) {
    if (ROLES[role] !== "image") throw damagedAt(header, "a mask must have a codestream");
    return ["image", object];
  }
  if (!codestream) throw damagedAt(header, "the pointer to the codestream is missing");
  const data = { length: Math.max(0, codestream.length - 8), pointer: codestream, node };
  const layer = { ...readLayerHeader(requiredChild(node, kinds.jp2Header)), data };
  return [ROLES[role], { ...object, layer, ...parseScale(node), ...((x || y) && { crop: { x, y } }) }];
}

function parseLayoutObject(node: BoxNode): LayoutObject<StoredData> {
  const { style, ...window } = kinds.layoutHeader.read(requiredChild(node, kinds.layoutHeader));
  const layoutObject: LayoutObject<StoredData> = { ...window, ...labelAndMetadataOf(node) };
  if (style === CUSTOM) layoutObject.userDefined = true;
  const objects = childrenOf(node, kinds.object);
  if (objects.length === 0) throw damagedAt(node, "a layout object needs an object");
  for (const [role, object] of objects.map(parseObject)) {
    if (layoutObject[role] || layoutObject.combined || (role === "combined" && objects.length > 1)) {
      throw damagedAt(node, "a layout object may have only one mask and one image");
    }
    layoutObject[role] = object;
  }
  return layoutObject;
}

function parseText(page: BoxNode): CodedText<StoredData> | undefined {
  const inline = child(page, kinds.hiddenText);
  const box = inline?.children.find(({ type }) => type === "xml " || type === "uuid");
  if (inline && box) {
    const data = { length: box.contents.length, bytes: box.contents, node: box };
    const labelAndMetadata = readLabelAndMetadata(inline.children.filter((other) => other !== box));
    return { type: box.type as CodedText["type"], data, ...labelAndMetadata };
  }
  const node = child(page, kinds.hiddenTextReference);
  if (!node) return undefined;
  const { type, children } = kinds.hiddenTextReference.read(node);
  if (type !== "xml " && type !== "uuid") throw damagedAt(node, "hidden text must be in an XML or a UUID box");
  const fragments = fragmentsIn(children);
  return { type, data: { length: totalLength(fragments), fragments, node }, ...readLabelAndMetadata(children) };
}

function parseColour(node: BoxNode, colour: number): CodedPage["colour"] {
  return colour === CUSTOM ? readBaseColour(node) : PAGE_COLOURS[colour];
}

/** Reads a page box. Fields that are out of range, where a page can do without them, are passed over. */
export function parsePage(node: BoxNode): StoredPage {
  const header = requiredChild(node, kinds.pageHeader);
  const { width, height, orientation, colour: colourCode } = kinds.pageHeader.read(header);
  if (width === 0 || height === 0) throw damagedAt(header, `a page cannot be ${width} × ${height}`);
  const all = childrenOf(node, kinds.layoutObject).map(parseLayoutObject);
  const thumbnail = all.find(({ id }) => id === 0);
  const colour = parseColour(node, colourCode) ?? "white";
  const text = parseText(node);
  const page: StoredPage = {
    width,
    height,
    ...(orientation >= 1 && orientation <= 4 && { rotation: ((orientation - 1) * 90) as Rotation }),
    ...(colour !== "white" && { colour }),
    ...readResolution(child(node, kinds.resolution)?.children),
    ...labelAndMetadataOf(node),
    layoutObjects: all.filter(({ id }) => id !== 0).sort((a, b) => a.id - b.id),
    ...(thumbnail && { thumbnail }),
    ...(text && { text }),
  };
  const streams = streamsOf(page);
  const sums = checksums.find(node.children)?.values;
  if (sums?.length === streams.length) for (const [index, { data }] of streams.entries()) data.checksum = sums[index];
  return page;
}
