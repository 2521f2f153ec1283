import type { Codec } from "../codec.js";
import { inspectFrame } from "../jpeg/frame.js";
import { decode } from "./decode.js";
import { encode } from "./encode.js";

/** JPEG-LS (T.87), lossless and near-lossless. */
export const jpegls: Codec = { decode: ({ data }, options) => decode(data, options), encode, inspect: inspectFrame };
