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

/** Where some data is: the fields that the standard calls OFF, LEN and DR. */
export interface Pointer {
  /** The position of the data in its file, in bytes. */
  offset: number;
  /** The size of the data in bytes. */
  length: number;
  /** The file that holds the data: 0 is this one, and n is the n-th entry of its data reference box. */
  reference: number;
}

const pointerFields = { offset: u64, length: u32, reference: u16 };
const pointer: BoxField<Pointer> = record(pointerFields);

function superbox(type: string, name: string): BoxKind<{ children: Box[] }> {
  return defineBox(type, name, { children: repeated(box) });
}

/** The first box of every JPEG 2000 file (`jP  `). */
export const signature = defineBox("jP  ", "signature", { signature: u32 });

/** The file's brand, and the brands that it is compatible with (`ftyp`). */
export const fileType = defineBox("ftyp", "file type", {
  brand: fourCharacters,
  minorVersion: u32,
  compatibleBrands: repeated(fourCharacters),
});

/** What the file holds as a whole, and where its main page collection is (`mhdr`). */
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

/** The URL boxes of the other files that pointers may lead to (`dtbl`). */
export const dataReferences = defineBox("dtbl", "data reference", { children: counted(u16, box) });
/** The location of another file (`url `). */
export const url = defineBox("url ", "URL", { version: u8, flags: u24, location: terminatedUtf8 });

/** A group of pages and further collections, with a page table (`pcol`). */
export const pageCollection = superbox("pcol", "page collection");
/** The entries of a page collection, each pointing at a page or a collection (`pagt`). */
export const pageTable = defineBox("pagt", "page table", {
  entries: counted(u32, record({ ...pointerFields, flags: u8 })),
});
/** The primary collection of a page or collection, and its index in that one (`ppcl`). */
export const locator = defineBox("ppcl", "primary page collection locator", { ...pointerFields, index: u32 });

/** One page, with its header and layout objects (`page`). */
export const page = superbox("page", "page");
/** A page's size, orientation and colour (`phdr`). */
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
/** A capture resolution, a display resolution, or both (`res `). */
export const resolution = superbox("res ", "resolution");
/** The resolution at which the original was scanned (`resc`). */
export const captureResolution = defineBox("resc", "capture resolution", resolutionFields);
/** The resolution at which to show the picture (`resd`). */
export const displayResolution = defineBox("resd", "display resolution", resolutionFields);

/** A window on a page, with the mask and image that are drawn in it (`lobj`). */
export const layoutObject = superbox("lobj", "layout object");
/** A layout object's ID, window and style (`lhdr`). */
export const layoutHeader = defineBox("lhdr", "layout object header", {
  id: u16,
  height: u32,
  width: u32,
  y: u32,
  x: u32,
  /** 0 image and mask, 1 one object for both, 2 image only, 3 mask only, 255 user-defined. */
  style: u8,
});

/** The mask or the image of a layout object (`objc`). */
export const object = superbox("objc", "object");
/** An object's type and offsets, and where its codestream is (`ohdr`). */
export const objectHeader = defineBox("ohdr", "object header", {
  /** 0 mask, 1 image, 2 both. */
  role: u8,
  noCodestream: u8,
  y: optional(u32),
  x: optional(u32),
  codestream: optional(pointer),
});
/** The ratios from an object's pixels to page units (`scal`). */
export const objectScale = defineBox("scal", "object scale", {
  verticalNumerator: u16,
  verticalDenominator: u16,
  horizontalNumerator: u16,
  horizontalDenominator: u16,
});

/** The boxes that describe a codestream (`jp2h`). */
export const jp2Header = superbox("jp2h", "JP2 header");
/** A codestream's size, components, depth and coder (`ihdr`). */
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
/** The depth of each component, where they differ (`bpcc`). */
export const bitsPerComponent = defineBox("bpcc", "bits per component", { bits: repeated(u8) });
/** A colour space, enumerated or as an ICC profile (`colr`). */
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
/** A table from the values of one component to several channels (`pclr`). */
export const palette = defineBox("pclr", "palette", {
  rowCount: u16,
  bits: counted(u8, u8),
  rows: depending(({ rowCount, bits }: { rowCount: number; bits: number[] }) =>
    times(rowCount, tuple(bits.map((byte) => unsigned(((byte & 0x7f) >> 3) + 1)))),
  ),
});
/** The component or palette column that each channel comes from (`cmap`). */
export const componentMapping = defineBox("cmap", "component mapping", {
  channels: repeated(record({ component: u16, usesPalette: u8, column: u8 })),
});
/** Which channels are colours and which are opacity (`cdef`). */
export const channelDefinition = defineBox("cdef", "channel definition", {
  channels: counted(u16, record({ channel: u16, type: u16, colour: u16 })),
});

/** The plain colour of a page or an object (`bclr`). */
export const baseColour = superbox("bclr", "base colour");
/** The samples of a base colour (`bcvl`). */
export const baseColourValue = defineBox("bcvl", "base colour value", {
  components: u16,
  bits: u8,
  values: depending(({ components }: { components: number }) => times(components, u16)),
});

/** A whole codestream (`jp2c`). */
export const codestream = defineBox("jp2c", "contiguous codestream", { data: rest });
/** Bytes that fragment lists point into (`mdat`). */
export const mediaData = defineBox("mdat", "media data", { data: rest });
/** A codestream that is stored in fragments (`ftbl`). */
export const fragmentTable = superbox("ftbl", "fragment table");
/** The byte ranges that join to make some data (`flst`). */
export const fragmentList = defineBox("flst", "fragment list", { fragments: counted(u16, pointer) });

/** A box that is stored once, and used by its ID (`sdat`). */
export const sharedData = defineBox("sdat", "shared data entry", { id: u16, children: times(1, box) });
/** A stand-in for the shared box with this ID (`sref`). */
export const sharedReference = defineBox("sref", "shared data reference", { id: u16 });
/** A stand-in for a box whose contents are given by a fragment list (`cref`). */
export const crossReference = defineBox("cref", "cross-reference", { type: fourCharacters, children: repeated(box) });

/** A name for the box that holds it (`lbl `). */
export const label = defineBox("lbl ", "label", { text: utf8 });
/** Hidden text, in an XML or a UUID box (`htxb`). */
export const hiddenText = superbox("htxb", "hidden text metadata");
/** Hidden text that is stored elsewhere, and given by a fragment list (`phtx`). */
export const hiddenTextReference = defineBox("phtx", "HTX reference", {
  type: fourCharacters,
  children: repeated(box),
});

/** Unused space (`free`). */
export const free = defineBox("free", "free", { data: rest });
/** Metadata as XML (`xml `). */
export const xml = defineBox("xml ", "XML", { data: rest });
/** Data in a format that its UUID identifies (`uuid`). */
export const uuid = defineBox("uuid", "UUID", { id: fixedBytes(16), data: rest });
/** A statement of intellectual property rights (`jp2i`). */
export const rights = defineBox("jp2i", "intellectual property", { data: rest });
/** A list of UUIDs, with a URL that explains them (`uinf`). */
export const uuidInfo = superbox("uinf", "UUID info");
/** The UUIDs of a UUID info box (`ulst`). */
export const uuidList = defineBox("ulst", "UUID list", { ids: counted(u16, fixedBytes(16)) });
