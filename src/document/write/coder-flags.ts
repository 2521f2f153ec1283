import type { Coder } from "../../codecs/codec.js";
import { allLayoutObjects, type CodedPage } from "../model/coded-page.js";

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
