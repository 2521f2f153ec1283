import { type Bounds, heightOf, widthOf } from "../../codecs/jpeg2000/bounds.js";
import { isHighThroughput, parseCodestream } from "../../codecs/jpeg2000/codestream.js";
import { decodeStream, encodeStream, inspectStream } from "../../codecs/registry.js";
import { concatBytes, hasBytes, viewOf } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { parseJp2 } from "../../document/format/jp2.js";
import { channelCount } from "../../document/format/layer-header.js";
import { SIGNATURE } from "../../document/format/signature.js";
import { type CodedPage, type Layer, pageOfLayer } from "../../document/model/coded-page.js";
import { channelRoles, gatherChannels } from "../../raster/channels.js";
import { iccComponents } from "../../raster/icc-profile.js";
import { type Raster, type Samples, unpackBitmap } from "../../raster/raster.js";
import { flattenLayer } from "./flatten.js";
import { decodeHighThroughput } from "./htj2k.js";
import { CONVERTED_PROFILE, convertCmyk, isStorable, profileToHonour } from "./profile.js";
import { orSalvage, shareOf } from "./salvage.js";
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

async function scanOfLayer(parsed: Layer, options: ReadOptions): Promise<Scan> {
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

/** The scan that a layer would be if its codestream held this raster. */
async function scanOfRaster(layer: Layer, raster: Raster, options: ReadOptions): Promise<Scan> {
  const { colourSpace, resolution, palette, channelDefinitions = [] } = layer;
  const colours = raster.kind === "samples" && raster.depth >= 8 ? raster.components : 0;
  const isInOrder = channelDefinitions.every(({ channel, type, colour }) => type === 0 && colour === channel + 1);
  if (
    palette ||
    !isInOrder ||
    !["grey", "srgb", "icc"].includes(colourSpace.kind) ||
    (colours !== 1 && colours !== 3)
  ) {
    return scanOfLayer({ ...layer, ...(await encodeStream("jpeg2000", raster)) }, options);
  }
  const profile = profileToHonour(statedColour(layer).profile, colours, options);
  return { dpi: resolution?.capture ?? resolution?.display, raster, profile };
}

async function readSound(bytes: Uint8Array, options: ReadOptions): Promise<Scan> {
  const layer = parseJp2(bytes);
  const stream = parseCodestream(layer.data);
  checkSize(widthOf(stream.grid.bounds), heightOf(stream.grid.bounds), options);
  if (isHighThroughput(stream))
    return scanOfRaster(layer, await decodeHighThroughput(layer.data, stream, options), options);
  // Damage has to show here if the picture is to be salvaged. A small size still reads every packet.
  if (options.salvage) await decodeStream(layer, { limits: options.limits, reduction: 5 });
  return scanOfLayer(layer, options);
}

/** The file with a length of 0, which means "to the end", in a codestream box that is cut short. */
function withOpenEnd(bytes: Uint8Array): Uint8Array {
  const view = viewOf(bytes);
  for (let at = 0; hasBytes(bytes, SIGNATURE) && at + 16 <= bytes.length; ) {
    const isLong = view.getUint32(at) === 1;
    const length = isLong ? Number(view.getBigUint64(at + 8)) : view.getUint32(at);
    if (hasBytes(bytes, "jp2c", at + 4) && at + length > bytes.length) {
      return concatBytes([bytes.subarray(0, at), Buffer.from("\0\0\0\0jp2c"), bytes.subarray(at + (isLong ? 16 : 8))]);
    }
    at += length || bytes.length;
  }
  return bytes;
}

async function salvage(bytes: Uint8Array, damage: JpmError, options: ReadOptions): Promise<Scan> {
  const layer = parseJp2(withOpenEnd(bytes));
  const stream = parseCodestream(layer.data, true);
  const areaOf = (bounds: Bounds): number => widthOf(bounds) * heightOf(bounds);
  const whole = areaOf(stream.grid.bounds);
  checkLimit("pixels", whole, options.limits);
  const covered = stream.tiles.reduce((sum, { bounds }) => sum + areaOf(bounds), 0);
  const packets = { expected: 0, read: 0 };
  const raster = isHighThroughput(stream)
    ? await decodeHighThroughput(layer.data, stream, options, packets)
    : (await (await import("../../codecs/jpeg2000/decode.js")).decode(layer.data, options, packets)).raster;
  if (packets.read === 0) throw damage;
  // After a spoilt header, the rest may read as packets that bring nothing.
  const mayBeMisread = packets.read === packets.expected && covered === whole;
  const amount = mayBeMisread
    ? `${packets.read} packets, not all of them sound`
    : shareOf(packets.read, packets.expected, "packets");
  const area = covered < whole ? ` for ${shareOf(covered, whole, "pixels")}` : "";
  options.warn(`${damage.reason}; salvaged ${amount}${area}, so the page may be blurred, blank or wrong in places`);
  return scanOfRaster(layer, raster, options);
}

/** Reads JP2, JPX and JPH files and bare codestreams. */
export function readJp2(bytes: Uint8Array, options: ReadOptions): Promise<Scan> {
  return orSalvage(
    options,
    () => readSound(bytes, options),
    (damage) => salvage(bytes, damage, options),
  );
}
