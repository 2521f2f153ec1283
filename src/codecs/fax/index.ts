import type { Codec } from "../codec.js";

export declare const mh: Codec;
export declare const mr: Codec;
export declare const mmr: Codec;
