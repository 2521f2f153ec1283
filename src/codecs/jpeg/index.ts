import type { Codec } from "../codec.js";

export declare const jpeg: Codec;
