import type { Metadata, Sharp, SharpOptions } from "sharp";
import { loadSharp, refuseIfOutOfMemory } from "../../codecs/sharp-library.js";
import { JpmError } from "../../core/error.js";
import type { Samples } from "../../raster/raster.js";
import { CONVERTED_CMYK, CONVERTED_PROFILE, isStorable, profileToHonour } from "./profile.js";
import { checkSize, type DecodedScan, type ReadOptions } from "./scan.js";
import { cmykToRgb, compositeOnWhite } from "./tones.js";

/** What libjpeg remarks on in files that have lost nothing. Any other warning is taken for damage. */
const HARMLESS =
  /extraneous bytes before marker|Invalid SOS parameters|unknown JFIF revision|Unknown Adobe color|bad ICC marker/i;

async function open(bytes: Uint8Array, options: SharpOptions): Promise<Sharp> {
  if (bytes.length === 0) throw new JpmError("damaged", "the picture is empty");
  const sharp = await loadSharp();
  return sharp(bytes, { limitInputPixels: false, unlimited: true, ...options });
}

/** Words what libvips reported of a picture. Nothing but its own rejections may be passed here. */
function undecodable(error: Error): JpmError {
  refuseIfOutOfMemory(error);
  const [line] = error.message
    .replace(/^Input buffer has corrupt header: /, "")
    .trim()
    .split("\n");
  const reason = line.replace(/^(\w+: )+/, "");
  if (/failOn/.test(reason)) return new JpmError("damaged", "the picture is damaged or cut short");
  if (/not configured|not implemented|unsupported|not supported/i.test(reason)) {
    return new JpmError("unsupported", `this kind of picture cannot be read (${reason}); save it as PNG or LZW TIFF`);
  }
  return new JpmError("damaged", `the picture is damaged or cut short (${reason})`);
}

/** Reads the header only. */
export async function readMetadata(bytes: Uint8Array, page?: number): Promise<Metadata> {
  return (await open(bytes, { page, failOn: "none" })).metadata().catch((error) => {
    throw undecodable(error);
  });
}

/** Decodes to raw samples, through whatever `steps` adds. */
export async function decodeRaw(
  bytes: Uint8Array,
  input: SharpOptions,
  depth: 8 | 16,
  steps: (image: Sharp) => Sharp,
): Promise<Samples> {
  const attempt = async (failOn: SharpOptions["failOn"]): Promise<Samples> => {
    const image = steps(await open(bytes, { ...input, failOn })).raw({ depth: depth === 16 ? "ushort" : "uchar" });
    return image.toBuffer({ resolveWithObject: true }).then(
      ({ data, info: { width, height, channels } }): Samples => {
        const SampleArray = depth === 16 ? Uint16Array : Uint8Array;
        const length = data.length / SampleArray.BYTES_PER_ELEMENT;
        const samples = new SampleArray(data.buffer as ArrayBuffer, data.byteOffset, length);
        return { kind: "samples", width, height, components: channels, depth, data: samples };
      },
      (error) => {
        if (failOn !== "error" && HARMLESS.test(error.message)) return attempt("error");
        throw undecodable(error);
      },
    );
  };
  return attempt(input.failOn ?? "warning");
}

function colourCount({ space }: Metadata): number {
  if (space === "b-w" || space === "grey16") return 1;
  return space === "cmyk" ? 4 : 3;
}

/** The samples of a CMYK picture, unconverted. */
export function decodeInks(bytes: Uint8Array, input: SharpOptions, depth: 8 | 16): Promise<Samples> {
  return decodeRaw(bytes, input, depth, (image) => image.pipelineColourspace("cmyk").toColourspace("cmyk"));
}

function decodeGreyOrRgb(bytes: Uint8Array, metadata: Metadata, input: SharpOptions, depth: 8 | 16): Promise<Samples> {
  const isGrey = colourCount(metadata) === 1;
  // Asked for grey, sharp drops the alpha; so that is flattened in colour, and found to be grey afterwards.
  const spaces = isGrey && !metadata.hasAlpha ? (["b-w", "grey16"] as const) : (["srgb", "rgb16"] as const);
  return decodeRaw(bytes, input, depth, (image) => image.toColourspace(spaces[depth / 8 - 1]));
}

/** Decodes any picture that sharp reads, as it is stored: its orientation is not applied. */
export async function decodePicture(
  bytes: Uint8Array,
  options: ReadOptions,
  input: SharpOptions = {},
): Promise<DecodedScan> {
  const metadata = await readMetadata(bytes, input.page);
  checkSize(metadata.width, metadata.height, options);
  const colours = colourCount(metadata);
  const profile = profileToHonour(metadata.icc, colours, options);
  // A grey profile is a mere table, far quicker to apply afterwards than by way of sharp's colour pipeline.
  const kept = profile && (colours === 1 || (options.lossless && isStorable(profile))) ? profile : undefined;
  const converts = profile !== kept;
  const isPlain = ["b-w", "grey16", "srgb", "rgb16"].includes(metadata.space) && /^u(char|short)$/.test(metadata.depth);
  if (options.lossless) {
    if (colours === 4) options.warn(CONVERTED_CMYK);
    else if (converts) options.warn(CONVERTED_PROFILE);
    else if (!isPlain) options.warn(`the samples (${metadata.space}, ${metadata.depth}) were converted to 8-bit sRGB`);
  }
  const settings = { ...input, ignoreIcc: !converts };
  const isDeep = options.lossless && isPlain && metadata.depth === "ushort";
  const samples =
    colours === 4 && !converts
      ? cmykToRgb(await decodeInks(bytes, settings, metadata.depth === "ushort" ? 16 : 8))
      : await decodeGreyOrRgb(bytes, metadata, settings, isDeep && !converts ? 16 : 8);
  return { raster: samples.components === 4 ? compositeOnWhite(samples) : samples, profile: kept };
}
