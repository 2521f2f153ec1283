import type { Codec } from "../codec.js";

export declare const t45: Codec;
