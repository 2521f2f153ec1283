import type { Codec } from "../codec.js";

export declare const jbig2: Codec;
