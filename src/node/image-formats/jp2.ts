import { decodeStream, inspectStream } from "../../codecs/registry.js";
import { viewOf } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { parseJp2 } from "../../document/format/jp2.js";
import { channelCount } from "../../document/format/layer-header.js";
import { type CodedPage, type Layer, pageOfLayer } from "../../document/model/coded-page.js";
import { channelRoles, gatherChannels } from "../../raster/channels.js";
import { iccComponents } from "../../raster/icc-profile.js";
import { type Samples, unpackBitmap } from "../../raster/raster.js";
import { flattenLayer } from "./flatten.js";
import { CONVERTED_PROFILE, convertCmyk, isStorable, profileToHonour } from "./profile.js";
import { checkSize, type ReadOptions, type Scan } from "./scan.js";

/** JPX (ISO/IEC 15444-2, M.11.7.2) allows this colour method and this colour space, and JPM does not. */
const ANY_PROFILE_METHOD = 3;
const CMYK_SPACE = 12;

/** What the colour boxes say, including those that JPM does not allow. */
function statedColour({ colourSpace, metadata = [] }: Layer): { profile?: Uint8Array; space?: number } {
  if (colourSpace.kind === "icc") return { profile: colourSpace.profile };
  const boxes = metadata.filter(({ type, contents }) => type === "colr" && contents.length >= 7);
  const contents = colourSpace.kind === "unknown" ? boxes[0]?.contents : undefined;
  if (contents?.[0] === ANY_PROFILE_METHOD) return { profile: contents.subarray(3) };
  return contents?.[0] === 1 ? { space: viewOf(contents).getUint32(3) } : {};
}

/** A second or fourth channel that no box explains is alpha, as other decoders take it. */
function withAlphaNamed(layer: Layer): Layer {
  const count = channelCount(layer);
  if (layer.channelDefinitions || (count !== 2 && count !== 4)) return layer;
  const colours = Array.from({ length: count - 1 }, (_, channel) => ({ channel, type: 0, colour: channel + 1 }));
  return { ...layer, channelDefinitions: [...colours, { channel: count - 1, type: 1, colour: 0 }] };
}

async function decodeCmyk(layer: Layer, stated: Uint8Array | undefined, options: ReadOptions): Promise<Samples> {
  const { raster } = await decodeStream(layer, { limits: options.limits });
  const samples = raster.kind === "bitmap" ? unpackBitmap(raster) : raster;
  const channels = channelRoles(samples, layer).colours.slice(0, 4);
  if (channels.length < 4) throw new JpmError("damaged", "the picture is said to be CMYK, but has under four colours");
  return convertCmyk(gatherChannels(samples, channels, samples.depth > 8 ? 16 : 8), stated, options);
}

/** The layer's last component is an opacity, through which the white page shows. */
function pageWithOpacity(layer: Layer): CodedPage {
  const page = pageOfLayer(layer);
  return { ...page, layoutObjects: page.layoutObjects.map(({ image, ...window }) => ({ ...window, combined: image })) };
}

/** Reads JP2 and JPX files and bare codestreams. */
export async function readJp2(bytes: Uint8Array, options: ReadOptions): Promise<Scan> {
  const parsed = parseJp2(bytes);
  const { resolution, metadata, ...plain } = { ...parsed, ...(await inspectStream(parsed)) };
  checkSize(plain.width, plain.height, options);
  const dpi = resolution?.capture ?? resolution?.display;
  const stated = statedColour(parsed);
  if (
    channelCount(plain) >= 4 &&
    (stated.space === CMYK_SPACE || (stated.profile && iccComponents(stated.profile) === 4))
  ) {
    return { dpi, raster: await decodeCmyk(plain, stated.profile, options) };
  }
  if (stated.space !== undefined) options.warn(`JPEG 2000 colour space ${stated.space} was taken for sRGB`);

  const layer = withAlphaNamed(plain);
  const alpha = layer.channelDefinitions?.find(({ type }) => type === 1 || type === 2);
  const colours = channelCount(layer) < 3 ? 1 : 3;
  const profile = profileToHonour(stated.profile, colours, options);
  if (profile) layer.colourSpace = { kind: "icc", profile };
  else if (["icc", "unknown"].includes(layer.colourSpace.kind))
    layer.colourSpace = { kind: colours === 1 ? "grey" : "srgb" };

  const converts = profile !== undefined && !isStorable(profile);
  if (converts && options.lossless) options.warn(CONVERTED_PROFILE);
  // A layer's own mask is its last component.
  const fits = !alpha || (alpha.channel === layer.components.length - 1 && !layer.palette);
  if (converts || !fits) return { dpi, raster: await flattenLayer(layer, options.limits) };
  return { dpi, coded: alpha ? pageWithOpacity(layer) : pageOfLayer(layer), isUnchecked: true };
}
