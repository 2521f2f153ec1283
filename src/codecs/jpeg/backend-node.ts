import type { Sharp, SharpOptions } from "sharp";
import type { Pixels } from "../../raster/raster.js";
import { encodeWithSharp, loadSharp, refuseIfOutOfMemory } from "../sharp-library.js";
import type { JpegBackend, ScaledRegion } from "./backend.js";
import type { JpegInfo } from "./markers.js";
import { damagedJpeg } from "./segments.js";

async function open(bytes: Uint8Array, options: SharpOptions): Promise<Sharp> {
  const sharp = await loadSharp();
  return sharp(bytes, { ...options, limitInputPixels: false });
}

/** libjpeg's warnings that mean lost pixels. Its others are about harmless oddities that real scanners write. */
const LOSS = /premature end|bad huffman code|instead of RST/i;

function reasonOf(error: unknown): string {
  const lines = (error as Error).message.split("\n");
  return (lines.find((line) => LOSS.test(line)) ?? lines[0]).replace(/^.*VipsJpeg: /, "");
}

async function read(
  bytes: Uint8Array,
  info: JpegInfo,
  view: ScaledRegion,
  failOn: "warning" | "error",
): Promise<Pixels> {
  const { x: left, y: top, width, height } = view.part;
  const channels = info.colour === "grey" ? 1 : 3;
  const image = await open(bytes, { failOn, unlimited: true });
  if (view.width !== info.width || view.height !== info.height)
    image.resize(view.width, view.height, { fit: "fill", kernel: "linear" });
  if (width !== view.width || height !== view.height) image.extract({ left, top, width, height });
  image.toColourspace(channels === 1 ? "b-w" : "srgb").raw();
  try {
    const data = await image.toBuffer();
    return { width, height, channels, data: new Uint8Array(data.buffer, data.byteOffset, data.length) };
  } catch (error) {
    refuseIfOutOfMemory(error as Error);
    if (failOn === "warning" && !LOSS.test(reasonOf(error))) return read(bytes, info, view, "error");
    throw damagedJpeg(`cannot be decoded: ${reasonOf(error)}`);
  }
}

function decode(bytes: Uint8Array, info: JpegInfo, view: ScaledRegion): Promise<Pixels> {
  return read(bytes, info, view, "warning");
}

async function encode({ data, ...raw }: Pixels, quality: number, subsample: boolean): Promise<Uint8Array> {
  const image = await open(data, { raw });
  image.toColourspace(raw.channels === 1 ? "b-w" : "srgb");
  return encodeWithSharp(image.jpeg({ quality, chromaSubsampling: subsample ? "4:2:0" : "4:4:4" }));
}

export const backend: JpegBackend = { decode, encode };
