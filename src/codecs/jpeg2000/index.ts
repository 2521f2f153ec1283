import type { Codec } from "../codec.js";

export declare const jpeg2000: Codec;
