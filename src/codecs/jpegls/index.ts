import type { Codec } from "../codec.js";
import { inspectFrame } from "../jpeg/frame.js";
import { decode } from "./decode.js";
import { encode } from "./encode.js";

/** JPEG-LS (T.87). It reads lossless and near-lossless streams, and writes lossless ones. */
export const jpegls: Codec = { decode: ({ data }, options) => decode(data, options), encode, inspect: inspectFrame };
