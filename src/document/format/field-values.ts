// What the numbers in the header boxes and the page table stand for.
import type { ValueOf } from "../../../boxes/define.js";
import type * as kinds from "../../../boxes/kinds.js";
import type { Coder } from "../../codecs/codec.js";
import { allLayoutObjects, type CodedPage, type LayoutObject } from "../model/coded-page.js";

/** The bits of a page table entry's flags. */
export const ENTRY_FLAGS = { page: 1, thumbnail: 2, auxiliary: 4, metadata: 8 } as const;

/** The fields of a primary page collection locator box. */
export type Locator = ValueOf<typeof kinds.locator>;

/** The types of an object header, by their stored value. */
export const ROLES = ["mask", "image", "combined"] as const;
/** The colours of a page header, by their stored value. */
export const PAGE_COLOURS = ["transparent", "white", "black"] as const;
/** The page colour that refers to the base colour box, and the layout style that is the user's. */
export const CUSTOM = 255;

/** A pointer to nothing, which also holds the place of one that is not known yet. */
export const NULL_POINTER: kinds.Pointer = { offset: 0, length: 0, reference: 0 };
/** The size of one entry of a page table. */
export const ENTRY_BYTES = 15;

/** The layout style that matches the objects of a layout object. */
export function styleOf({ mask, image, combined }: LayoutObject<unknown>): number {
  if (combined) return 1;
  return mask && image ? 0 : image ? 2 : 3;
}

/** MC and IC of the compound image header: the coders that may occur. */
export interface CoderFlags {
  maskCoders: number;
  imageCoders: number;
}

const MASK_BITS: Partial<Record<Coder, number>> = {
  mh: 1,
  mr: 2,
  mmr: 4,
  jbig: 8,
  "jbig-planes": 8,
  jpeg2000: 16,
  jbig2: 32,
};
const IMAGE_BITS: Partial<Record<Coder, number>> = {
  jpeg: 1,
  jbig: 2,
  "jbig-planes": 2,
  t45: 4,
  jpegls: 8,
  jpeg2000: 16,
};

export function addCoderFlags(flags: CoderFlags, page: CodedPage<unknown>): void {
  for (const { mask, image, combined } of allLayoutObjects(page)) {
    for (const object of [mask, combined]) flags.maskCoders |= (object?.layer && MASK_BITS[object.layer.coder]) ?? 0;
    for (const object of [image, combined]) flags.imageCoders |= (object?.layer && IMAGE_BITS[object.layer.coder]) ?? 0;
  }
}
