// Reads the two sides of a comparison, and turns the scan to lie as its page does.
import { at, JpmError, type Warn } from "../../core/error.js";
import { type CodedPage, type Rotation, streamsOf, uprightDpi } from "../../document/model/coded-page.js";
import { profileToSrgb } from "../../raster/icc.js";
import { ORIENTATION_OF_ROTATION, orient } from "../../raster/orient.js";
import { ASSUMED_DPI, type Pixels, unpackBitmap } from "../../raster/raster.js";
import { drawPage } from "../../render/render.js";
import { channelsNeeded, planPage } from "../../render/render-plan.js";
import { asPixels } from "../image-formats/flatten.js";
import { type PageJob, prepare, readDraft } from "../ingest/build-page.js";
import type { Draft } from "../ingest/code-scan.js";
import type { PdfDraft } from "../ingest/pdf-input.js";
import type { ScanSettings } from "../ingest/scan-options.js";
import { distanceBetween, fingerprintOf } from "./likeness.js";

/** One page that a page of the inputs gives. */
export interface ScanSide {
  job: PageJob;
  /** Its place among the pages that `job` gives, from 0, counting blank ones. */
  part: number;
}

/** A page of a JPM file, or the job that reads one from a PDF. */
export type PageSide = { coded: CodedPage } | { job: PageJob };

/** A scan as the compressor was given it, and upright. */
export interface ReadScan {
  pixels: Pixels;
  /** What each step of preparing did to it. */
  actions: string[];
  /** The height of its pixels over their width. */
  aspect: number;
}

export const ROTATIONS: Rotation[] = [0, 90, 180, 270];
/** A scan is turned only if that brings it this much nearer to its page, so that a bare page does not turn by chance. */
const TURN_GAIN = 0.5;

async function withItsStamps(draft: PdfDraft, settings: ScanSettings): Promise<Draft> {
  if (!draft.pdf?.stamps) return draft;
  const { withStamps } = await import("../ingest/pdf-input.js");
  return { page: withStamps(draft.page, draft.pdf.stamps, settings) };
}

/** Reads a page of the inputs as lossless mode does, and prepares nothing. */
export async function readExactly(job: PageJob, warn: Warn): Promise<Draft> {
  const settings: ScanSettings = { ...job.settings, mode: "lossless" };
  return at(job.place, async () => withItsStamps(await readDraft({ ...job, settings }, undefined, warn), settings));
}

export async function readPage(side: PageSide, warn: Warn): Promise<Draft> {
  if ("job" in side) return readExactly(side.job, warn);
  if (streamsOf(side.coded).some(({ wrongChecksum }) => wrongChecksum !== undefined)) {
    throw new JpmError("damaged", "the page's data does not match its checksum");
  }
  return { page: side.coded };
}

/** The height of the upright page's pixels over their width. */
export function pixelAspectOf(page: CodedPage): number {
  const { x, y } = uprightDpi(page) ?? ASSUMED_DPI;
  return x / y;
}

export function turned(pixels: Pixels, rotation: Rotation): Pixels {
  return orient(pixels, ORIENTATION_OF_ROTATION[rotation]);
}

/** The upright page in 8-bit sRGB on white. Layers are drawn at `exactSize` if it is given. */
export async function pixelsOf(
  { page, picture }: Draft,
  { limits }: ScanSettings,
  exactSize?: { width: number; height: number },
): Promise<Pixels> {
  if (!picture) {
    const plan = await planPage(page, { limits, exactSize });
    const { width, height } = plan.view.upright;
    const channels = (await channelsNeeded(plan)) === 1 ? 1 : 3;
    const pixels: Pixels = { width, height, channels, data: new Uint8Array(width * height * channels) };
    await drawPage(plan, pixels);
    return pixels;
  }
  const { raster, profile } = picture;
  const shown = asPixels((profile && raster.kind === "samples" && (await profileToSrgb(raster, profile))) || raster);
  if (!("kind" in shown)) return turned(shown, page.rotation ?? 0);
  const data = unpackBitmap(shown).data as Uint8Array;
  for (let i = 0; i < data.length; i++) data[i] = data[i] ? 0 : 255;
  return turned({ width: shown.width, height: shown.height, channels: 1, data }, page.rotation ?? 0);
}

/** Reads and prepares a scan as a build does. */
export function readScanSide({ job, part }: ScanSide, warn: Warn): Promise<ReadScan> {
  const { settings } = job;
  return at(job.place, async () => {
    const read = await readDraft(job, undefined, warn);
    let prepared = (await prepare(read, settings, warn))[part];
    // A blank page is wanted for the report, or was kept for its text. A build does not straighten one.
    if (!prepared?.draft)
      prepared = (await prepare(read, { ...settings, dropBlank: false, deskew: false }, warn))[part];
    const { draft, actions = [] } = prepared ?? {};
    if (!draft) throw new JpmError("changed", "the file was changed while it was being read");
    const aspect = pixelAspectOf(draft.page);
    return { pixels: await pixelsOf(await withItsStamps(draft, settings), settings), actions, aspect };
  });
}

/** The rotations that give a picture of one size the other. */
export function rotationsBetween(from: Pick<Pixels, "width" | "height">, to: typeof from): Rotation[] {
  return ROTATIONS.filter((rotation) => {
    const [width, height] = rotation % 180 === 0 ? [from.width, from.height] : [from.height, from.width];
    return width === to.width && height === to.height;
  });
}

/**
 * The `drawn` page, or the page drawn again at the scan's size if its sides are the same multiple of the scan's. A PDF
 * has the grid of its finest layer, which may be finer than the scan.
 */
export async function atSizeOf(scan: Pixels, page: Draft, drawn: Pixels, settings: ScanSettings): Promise<Pixels> {
  const factor = Math.round(Math.max(drawn.width, drawn.height) / Math.max(scan.width, scan.height));
  const reduced = { width: drawn.width / factor, height: drawn.height / factor };
  return factor > 1 && rotationsBetween(scan, reduced).length > 0 ? pixelsOf(page, settings, reduced) : drawn;
}

/** The rotation at which a scan is most like its page, or `undefined` if none gives it the page's size. */
export async function findRotation(scan: Pixels, page: Pixels): Promise<Rotation | undefined> {
  const [ofScan, ofPage] = await Promise.all([fingerprintOf(scan), fingerprintOf(page)]);
  const cost = (rotation: Rotation): number =>
    distanceBetween(turned(ofScan, rotation), ofPage) * (rotation === 0 ? TURN_GAIN : 1);
  return rotationsBetween(scan, page).sort((a, b) => cost(a) - cost(b))[0];
}
