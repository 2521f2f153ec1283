// Every box of ISO/IEC 15444-6, and those that it takes from Parts 1 and 2.
import type { Box } from "./box.js";
import { type BoxKind, defineBox } from "./define.js";
import {
  absent,
  type BoxField,
  box,
  counted,
  depending,
  extensibleFlags,
  fixedBytes,
  fourCharacters,
  i8,
  optional,
  record,
  repeated,
  rest,
  terminatedUtf8,
  times,
  tuple,
  u8,
  u16,
  u24,
  u32,
  u64,
  unsigned,
  utf8,
} from "./fields.js";

/** OFF, LEN and DR. */
export interface Pointer {
  offset: number;
  length: number;
  /** 0 is this file, and n the n-th entry of its data reference box. */
  reference: number;
}

const pointerFields = { offset: u64, length: u32, reference: u16 };
const pointer: BoxField<Pointer> = record(pointerFields);

function superbox(type: string, name: string): BoxKind<{ children: Box[] }> {
  return defineBox(type, name, { children: repeated(box) });
}

export const signature = defineBox("jP  ", "signature", { signature: u32 });

export const fileType = defineBox("ftyp", "file type", {
  brand: fourCharacters,
  minorVersion: u32,
  compatibleBrands: repeated(fourCharacters),
});

export const compoundHeader = defineBox("mhdr", "compound image header", {
  /** NP: page boxes in this file, or 0 for unknown. */
  pageCount: u32,
  /** 0 none, 1 web. */
  profile: u8,
  selfContained: u8,
  mainOffset: u64,
  mainLength: u32,
  maskCoders: extensibleFlags,
  imageCoders: extensibleFlags,
  hasRights: u8,
});

export const dataReferences = defineBox("dtbl", "data reference", { children: counted(u16, box) });
export const url = defineBox("url ", "URL", { version: u8, flags: u24, location: terminatedUtf8 });

export const pageCollection = superbox("pcol", "page collection");
export const pageTable = defineBox("pagt", "page table", {
  entries: counted(u32, record({ ...pointerFields, flags: u8 })),
});
export const locator = defineBox("ppcl", "primary page collection locator", { ...pointerFields, index: u32 });

export const page = superbox("page", "page");
export const pageHeader = defineBox("phdr", "page header", {
  layoutCount: u16,
  height: u32,
  width: u32,
  /** 0 unknown; 1 to 4 are 0° to 270° clockwise. */
  orientation: u16,
  /** 0 transparent, 1 white, 2 black, 255 the base colour box. */
  colour: u16,
});

/** N / D × 10^E grid points a metre. */
const resolutionFields = {
  verticalNumerator: u16,
  verticalDenominator: u16,
  horizontalNumerator: u16,
  horizontalDenominator: u16,
  verticalExponent: i8,
  horizontalExponent: i8,
};
export const resolution = superbox("res ", "resolution");
export const captureResolution = defineBox("resc", "capture resolution", resolutionFields);
export const displayResolution = defineBox("resd", "display resolution", resolutionFields);

export const layoutObject = superbox("lobj", "layout object");
export const layoutHeader = defineBox("lhdr", "layout object header", {
  id: u16,
  height: u32,
  width: u32,
  y: u32,
  x: u32,
  /** 0 image and mask, 1 one object for both, 2 image only, 3 mask only, 255 user-defined. */
  style: u8,
});

export const object = superbox("objc", "object");
export const objectHeader = defineBox("ohdr", "object header", {
  /** 0 mask, 1 image, 2 both. */
  role: u8,
  noCodestream: u8,
  y: optional(u32),
  x: optional(u32),
  codestream: optional(pointer),
});
export const objectScale = defineBox("scal", "object scale", {
  verticalNumerator: u16,
  verticalDenominator: u16,
  horizontalNumerator: u16,
  horizontalDenominator: u16,
});

export const jp2Header = superbox("jp2h", "JP2 header");
export const imageHeader = defineBox("ihdr", "image header", {
  height: u32,
  width: u32,
  components: u16,
  /** BPC: the depth less 1, plus 128 if signed; 255 refers to the bits per component box. */
  bits: u8,
  coder: u8,
  colourUnknown: u8,
  hasRights: u8,
});
export const bitsPerComponent = defineBox("bpcc", "bits per component", { bits: repeated(u8) });
export const colourSpecification = defineBox("colr", "colour specification", {
  /** 1 enumerated, 2 restricted ICC profile. */
  method: u8,
  precedence: i8,
  approximation: u8,
  enumerated: depending(
    ({ method }: { method: number }): BoxField<number | undefined> => (method === 1 ? u32 : absent),
  ),
  /** CIELab's RL, OL, RA, OA, RB, OB and IL. */
  parameters: depending(
    ({ enumerated }: { enumerated?: number }): BoxField<number[] | undefined> =>
      enumerated === 14 ? optional(times(7, u32)) : absent,
  ),
  profile: optional(rest),
});
export const palette = defineBox("pclr", "palette", {
  rowCount: u16,
  bits: counted(u8, u8),
  rows: depending(({ rowCount, bits }: { rowCount: number; bits: number[] }) =>
    times(rowCount, tuple(bits.map((byte) => unsigned(((byte & 0x7f) >> 3) + 1)))),
  ),
});
export const componentMapping = defineBox("cmap", "component mapping", {
  channels: repeated(record({ component: u16, usesPalette: u8, column: u8 })),
});
export const channelDefinition = defineBox("cdef", "channel definition", {
  channels: counted(u16, record({ channel: u16, type: u16, colour: u16 })),
});

export const baseColour = superbox("bclr", "base colour");
export const baseColourValue = defineBox("bcvl", "base colour value", {
  components: u16,
  bits: u8,
  values: depending(({ components }: { components: number }) => times(components, u16)),
});

export const codestream = defineBox("jp2c", "contiguous codestream", { data: rest });
export const mediaData = defineBox("mdat", "media data", { data: rest });
export const fragmentTable = superbox("ftbl", "fragment table");
export const fragmentList = defineBox("flst", "fragment list", { fragments: counted(u16, pointer) });

export const sharedData = defineBox("sdat", "shared data entry", { id: u16, children: times(1, box) });
export const sharedReference = defineBox("sref", "shared data reference", { id: u16 });
export const crossReference = defineBox("cref", "cross-reference", { type: fourCharacters, children: repeated(box) });

export const label = defineBox("lbl ", "label", { text: utf8 });
export const hiddenText = superbox("htxb", "hidden text metadata");
export const hiddenTextReference = defineBox("phtx", "HTX reference", {
  type: fourCharacters,
  children: repeated(box),
});

export const free = defineBox("free", "free", { data: rest });
export const xml = defineBox("xml ", "XML", { data: rest });
export const uuid = defineBox("uuid", "UUID", { id: fixedBytes(16), data: rest });
export const rights = defineBox("jp2i", "intellectual property", { data: rest });
export const uuidInfo = superbox("uinf", "UUID info");
export const uuidList = defineBox("ulst", "UUID list", { ids: counted(u16, fixedBytes(16)) });
