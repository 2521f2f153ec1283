// HEIC. sharp reads its headers but has no HEVC decoder; libheif-js has one, and is optional since it is LGPL.
import { JpmError } from "../../core/error.js";
import { createSamples, type Samples } from "../../raster/raster.js";
import { profileToHonour } from "./profile.js";
import { checkSize, type DecodedScan, type ReadOptions } from "./scan.js";
import { readMetadata } from "./sharp.js";
import { compositeOnWhite } from "./tones.js";

/** A call gives this in place of its result when it fails. */
interface Failure {
  code: { value: number };
  message: string;
}

interface Plane {
  width: number;
  height: number;
  stride: number;
  data: Uint8Array;
}

interface Libheif {
  heif_colorspace: { heif_colorspace_RGB: unknown };
  heif_chroma: Record<string, unknown>;
  heif_context_alloc(): object;
  heif_context_free(context: object): void;
  heif_context_read_from_memory(context: object, bytes: Uint8Array): Failure;
  heif_js_context_get_list_of_top_level_image_IDs(context: object): number[] | Failure;
  heif_js_context_get_image_handle(context: object, id: number): object | Failure;
  heif_js_decode_image2(
    handle: object,
    space: unknown,
    chroma: unknown,
  ): Promise<{ image: object; channels: Plane[] } | Failure>;
  heif_image_handle_release(handle: object): void;
  heif_image_release(image: object): void;
}

/** It is named indirectly, so that no bundler takes it in. */
const PACKAGE = ["libheif-js", "wasm-bundle.js"];

async function loadLibheif(): Promise<Libheif> {
  try {
    return (await import(PACKAGE.join("/"))).default;
  } catch (cause) {
    const remedy = "install it beside jpmkit: npm install libheif-js; or run this first: heif-convert in.heic out.png";
    throw new JpmError("unsupported", `this is HEIC, which needs one more package; ${remedy}`, { cause });
  }
}

function checked<T extends object>(result: T | Failure): T {
  const { code, message } = result as Partial<Failure>;
  if (!code?.value) return result as T;
  if (/unsupported|no decoding plugin/i.test(message ?? "")) {
    throw new JpmError("unsupported", `this kind of HEIC cannot be read (${message}); save it as PNG or TIFF`);
  }
  throw new JpmError("damaged", `the picture is damaged or cut short (${message})`);
}

function samplesOfPlane({ width, height, stride, data }: Plane, components: number, depth: number): Samples {
  const samples = createSamples(width, height, components, depth);
  const bytes = new Uint8Array(samples.data.buffer);
  const rowBytes = bytes.length / height;
  for (let y = 0; y < height; y++) bytes.set(data.subarray(y * stride, y * stride + rowBytes), y * rowBytes);
  return samples;
}

/** Decodes the picture with this index, upright. */
export async function decodeHeic(bytes: Uint8Array, page: number, options: ReadOptions): Promise<DecodedScan> {
  const { width, height, hasAlpha, bitsPerSample = 8, icc } = await readMetadata(bytes, page);
  checkSize(width, height, options);
  const depth = options.lossless ? Math.max(bitsPerSample, 8) : 8;
  const layout = depth > 8 ? `RRGGBB${hasAlpha ? "AA" : ""}_LE` : `RGB${hasAlpha ? "A" : ""}`;
  const heif = await loadLibheif();
  const context = heif.heif_context_alloc();
  let handle: object | undefined;
  try {
    checked(heif.heif_context_read_from_memory(context, bytes));
    const ids = checked(heif.heif_js_context_get_list_of_top_level_image_IDs(context));
    handle = checked(heif.heif_js_context_get_image_handle(context, ids[page]));
    const chroma = heif.heif_chroma[`heif_chroma_interleaved_${layout}`];
    const { image, channels } = checked(
      await heif.heif_js_decode_image2(handle, heif.heif_colorspace.heif_colorspace_RGB, chroma),
    );
    const samples = samplesOfPlane(channels[0], hasAlpha ? 4 : 3, depth);
    heif.heif_image_release(image);
    return { raster: hasAlpha ? compositeOnWhite(samples) : samples, profile: profileToHonour(icc, 3, options) };
  } finally {
    if (handle) heif.heif_image_handle_release(handle);
    heif.heif_context_free(context);
  }
}
