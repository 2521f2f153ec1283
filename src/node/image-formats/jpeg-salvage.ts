// Decodes what is left of a damaged JPEG or JPEG-LS stream.
import { isPlainDct, type JpegInfo, readJpegInfo } from "../../codecs/jpeg/markers.js";
import { MARKER, markerOf, readSegments } from "../../codecs/jpeg/segments.js";
import { isPlaceholderHeight, withHeight } from "../../codecs/jpeg/true-height.js";
import { walkJpegCodes } from "../../codecs/jpeg/walk-codes.js";
import { concatBytes } from "../../core/bytes.js";
import { hasCode, type JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { plural } from "../../core/plural.js";
import type { Raster } from "../../raster/raster.js";
import { profileToHonour } from "./profile.js";
import { rowsFrom, settleLoss } from "./salvage.js";
import { checkSize, type DecodedScan, type ReadOptions } from "./scan.js";

/** Decodes with libjpeg, which goes on past any damage. */
type LenientDecoder = (data: Uint8Array, info: JpegInfo) => Promise<DecodedScan>;

/** A stream that stops within a marker segment loses that segment. */
function withWholeSegments(data: Uint8Array): Uint8Array {
  try {
    readSegments(data);
    return data;
  } catch (error) {
    if (!hasCode(error, "damaged")) throw error;
    const starts = [MARKER.dht, MARKER.sos, MARKER.dqt].map((marker) =>
      Buffer.from(data).lastIndexOf(markerOf(marker)),
    );
    return data.subarray(0, Math.max(...starts));
  }
}

function warnOfScans(data: Uint8Array, damage: JpmError, { warn }: ReadOptions): void {
  const scans = readSegments(data).filter(({ marker }) => marker === MARKER.sos).length;
  warn(
    `${damage.reason}; salvaged ${plural(scans, "progressive scan")}, not all whole, so the page may be coarse or wrong in places`,
  );
}

async function salvageRare(
  data: Uint8Array,
  info: JpegInfo,
  damage: JpmError,
  options: ReadOptions,
): Promise<DecodedScan> {
  const segments = readSegments(data);
  checkLimit("pageWork", info.width * info.height * (info.components.length + segments.length / 8), options.limits);
  let rows = info.height;
  const onDamage = (decodedRows: number): void => {
    rows = decodedRows;
  };
  const raster: Raster =
    info.process === "jpegls"
      ? (await import("../../codecs/jpegls/decode.js")).decode(data, options, onDamage).raster
      : (await import("../../codecs/jpeg/portable/decode.js")).decodePortably(segments, info, onDamage);
  if (info.process === "progressive") warnOfScans(data, damage, options);
  else {
    // Only Huffman codes that simply stop show that all before them is right.
    const isCut = !info.arithmetic && segments.at(-1)?.marker !== MARKER.eoi;
    settleLoss(raster, { lost: [rowsFrom(rows, raster)], doubtfulRows: isCut ? 0 : rows }, damage, options);
  }
  return { raster, profile: profileToHonour(info.iccProfile, info.colour === "grey" ? 1 : 3, options) };
}

export async function salvageJpeg(
  stored: Uint8Array,
  damage: JpmError,
  options: ReadOptions,
  decode: LenientDecoder,
): Promise<DecodedScan> {
  let data = withWholeSegments(stored);
  let info = readJpegInfo(data);
  const fault = walkJpegCodes(data, { ...info, height: info.height || 0xffff })?.fault;
  if (isPlaceholderHeight(info.height)) {
    if (!fault?.soundRows) throw damage;
    data = withHeight(data, fault.soundRows);
    info = readJpegInfo(data);
    options.warn("the JPEG does not state its height, so it is not known how many rows are lost");
  }
  checkSize(info.width, info.height, options);
  if (info.colour === "unknown") throw damage;
  if (!isPlainDct(info)) return salvageRare(data, info, damage, options);
  const isClosed = readSegments(data).at(-1)?.marker === MARKER.eoi;
  const picture = await decode(isClosed ? data : concatBytes([data, markerOf(MARKER.eoi)]), info);
  if (info.process === "progressive") warnOfScans(data, damage, options);
  else {
    const rows = fault?.isEnd ? fault.soundRows : info.height;
    // Codes fall into step again after a spoilt one, so a fault may be noticed far below where it is, or at the end.
    const doubtfulRows = fault?.isEnd && !isClosed ? 0 : rows;
    settleLoss(picture.raster, { lost: [rowsFrom(rows, info)], doubtfulRows }, damage, options);
  }
  return picture;
}
