// Sample formats, colour spaces and base colours, between the model and boxes.
import type { Box } from "../../../boxes/box.js";
import * as kinds from "../../../boxes/kinds.js";
import { JpmError } from "../../core/error.js";
import type { BaseColour, ColourSpace, SampleFormat } from "../../raster/colour-space.js";
import { type BoxNode, child, damagedAt, placeOf, requiredChild } from "./box-node.js";

const ENUMERATED = { bilevel: 0, ycbcr: 3, lab: 14, srgb: 16, grey: 17, sycc: 18 } as const;
type EnumeratedName = keyof typeof ENUMERATED;

/** The BPC value that refers to the bits per component box. */
const VARIOUS = 255;
/** No colour space of JPM has more than three, and a mask. */
const MAX_COMPONENTS = 32;

export function formatOf(bits: number): SampleFormat {
  return { depth: (bits & 0x7f) + 1, signed: bits > 0x7f };
}

export function bitsOf({ depth, signed }: SampleFormat): number {
  if (!(depth >= 1 && depth <= 16)) throw new JpmError("usage", `samples have 1 to 16 bits, not ${depth}`);
  return depth - 1 + (signed ? 0x80 : 0);
}

export function readFormats(parent: BoxNode, count: number, bits: number): SampleFormat[] {
  const each =
    bits === VARIOUS ? kinds.bitsPerComponent.read(requiredChild(parent, kinds.bitsPerComponent)).bits : undefined;
  if (count > MAX_COMPONENTS) {
    throw new JpmError(
      "unsupported",
      `${count} components are more than the ${MAX_COMPONENTS} that jpmkit reads`,
      placeOf(parent),
    );
  }
  if (count === 0) throw damagedAt(parent, "there are no components");
  if (each && each.length !== count) throw damagedAt(parent, `${count} components have ${each.length} depths`);
  return checkDepths(parent, (each ?? new Array<number>(count).fill(bits)).map(formatOf));
}

export function checkDepths(node: BoxNode, formats: SampleFormat[]): SampleFormat[] {
  const deep = formats.find(({ depth }) => depth > 16);
  if (deep) throw damagedAt(node, `samples have at most 16 bits, not ${deep.depth}`);
  return formats;
}

/** The BPC field for these components, and the box that it may refer to. */
export function writeFormats(formats: SampleFormat[]): { bits: number; boxes: Box[] } {
  if (formats.length === 0) throw new JpmError("usage", "a layer or colour needs at least one component");
  const each = formats.map(bitsOf);
  if (each.every((bits) => bits === each[0])) return { bits: each[0], boxes: [] };
  return { bits: VARIOUS, boxes: [kinds.bitsPerComponent.make({ bits: each })] };
}

/** The space of one colour specification box, or `undefined` if JPM does not allow it. */
export function spaceOf(box: Box): ColourSpace | undefined {
  const { method, enumerated, parameters, profile } = kinds.colourSpecification.read(box);
  if (method === 2 && profile) return { kind: "icc", profile };
  const kind = (Object.keys(ENUMERATED) as EnumeratedName[]).find((name) => ENUMERATED[name] === enumerated);
  if (kind !== "lab" || !parameters) return kind && { kind };
  const [rl, ol, ra, oa, rb, ob, illuminant] = parameters;
  return { kind, parameters: { ranges: [rl, ra, rb], offsets: [ol, oa, ob], illuminant } };
}

/** The first usable colour specification, and the other ones. */
export function readColourSpace(parent: BoxNode): { colourSpace: ColourSpace; others: Box[] } {
  const boxes = parent.children.filter(({ type }) => type === "colr");
  const used = boxes.find(spaceOf);
  return { colourSpace: (used && spaceOf(used)) ?? { kind: "unknown" }, others: boxes.filter((box) => box !== used) };
}

export function colourBox(space: ColourSpace, channelCount: number): Box {
  const kind = space.kind === "unknown" ? (channelCount < 3 ? "grey" : "srgb") : space.kind;
  const lab = space.kind === "lab" ? space.parameters : undefined;
  return kinds.colourSpecification.make({
    method: kind === "icc" ? 2 : 1,
    precedence: 0,
    approximation: 0,
    enumerated: kind === "icc" ? undefined : ENUMERATED[kind],
    parameters: lab && [...lab.ranges.flatMap((range, index) => [range, lab.offsets[index]]), lab.illuminant],
    profile: space.kind === "icc" ? space.profile : undefined,
  });
}

export function readBaseColour(parent: BoxNode): BaseColour | undefined {
  const node = child(parent, kinds.baseColour);
  if (!node) return undefined;
  const { components, bits, values } = kinds.baseColourValue.read(requiredChild(node, kinds.baseColourValue));
  return { components: readFormats(node, components, bits), colourSpace: readColourSpace(node).colourSpace, values };
}

export function baseColourBox({ components, colourSpace, values }: BaseColour): Box {
  const { bits, boxes } = writeFormats(components);
  if (values.length !== components.length) throw new JpmError("usage", "a base colour needs one value a component");
  const value = kinds.baseColourValue.make({ components: values.length, bits, values });
  return kinds.baseColour.make({ children: [value, colourBox(colourSpace, values.length), ...boxes] });
}
