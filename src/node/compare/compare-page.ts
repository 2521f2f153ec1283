// Holds one page against one scan, on a pool's thread.
import type { JpmError, Warn } from "../../core/error.js";
import type { Rotation } from "../../document/model/coded-page.js";
import { type Comparison, compareWithScan } from "../../mrc/compare.js";
import { overlap } from "../../mrc/rectangles.js";
import { isPreparing } from "../../prepare/options.js";
import type { Pixels } from "../../raster/raster.js";
import { NO_RESOLUTION } from "../image-formats/resolution.js";
import type { Draft } from "../ingest/code-scan.js";
import { maySkip, type ScanSettings } from "../ingest/scan-options.js";
import { mayBeIdentical, rotationIfIdentical } from "./identity.js";
import { detailCorrelation, fingerprintOf } from "./likeness.js";
import {
  atSizeOf,
  findRotation,
  type PageSide,
  pixelsOf,
  type ReadScan,
  readExactly,
  readPage,
  readScanSide,
  type ScanSide,
  turned,
} from "./read-pair.js";
import { severityOf } from "./severity.js";
import { findToneChanges } from "./tone-changes.js";
import type { PageFigures } from "./verdict.js";

/** A side that is absent has no partner, or could not be read. The other is still read, for its fingerprint. */
export interface PairJob {
  page?: PageSide;
  scan?: ScanSide;
  settings: ScanSettings;
}

/** What is known of one side. An identical pair needs no fingerprints. */
export interface SideOutcome {
  fingerprint?: Pixels;
  /** Why it cannot be read. */
  error?: string;
}

export interface PairOutcome {
  page: SideOutcome & { label?: string };
  scan: SideOutcome;
  isIdentical?: boolean;
  figures?: PageFigures;
  /** How the two show that they are not the same page. */
  mismatch?: string;
  notes: string[];
  pageWarnings: string[];
}

type Finding = Pick<PairOutcome, "isIdentical" | "figures" | "mismatch" | "notes">;

const MAX_LISTED_PLACES = 20;
/** Two pictures are of different pages if their detail correlates less than this, and this share of the writing differs. */
const MIN_CORRELATION = 0.4;
const MISMATCH_SHARE = 0.25;
/** A reader words so each of its warnings that the samples it gives are not those of the file. */
const ALTERED = /converted to/;

function notesOnRotation(rotation: Rotation): string[] {
  return rotation ? [`the page is rotated by ${rotation}° from its scan`] : [];
}

/** Adds the changes of tone, drops the places that weigh nothing, and lists the worst. */
async function rate(scan: Pixels, page: Pixels, { places: strokes, ...figures }: Comparison): Promise<PageFigures> {
  const tones = figures.psnr === Infinity ? [] : await findToneChanges(scan, page);
  const places = [...strokes, ...tones]
    .map((place) => ({ ...place, severity: severityOf(scan, page, place) }))
    .filter(({ severity }) => severity > 0)
    .sort((a, b) => b.severity - a.severity);
  const listed: typeof places = [];
  for (const place of places) {
    if (listed.length < MAX_LISTED_PLACES && !listed.some((other) => overlap(place, other) > 0)) listed.push(place);
  }
  const changedShare = Math.min(1, (figures.changedShare * places.length) / Math.max(1, strokes.length));
  return {
    width: scan.width,
    height: scan.height,
    ...figures,
    changedShare,
    placeCount: places.length,
    places: listed,
  };
}

async function compareLooks({ pixels, actions }: ReadScan, page: Pixels): Promise<Finding> {
  const rotation = await findRotation(pixels, page);
  if (rotation === undefined) {
    const sizes = `the page has ${page.width} × ${page.height} pixels and the scan ${pixels.width} × ${pixels.height}`;
    return { mismatch: `${sizes}: it is another scan, or the build had other flags, such as --crop`, notes: actions };
  }
  const scan = turned(pixels, rotation);
  const comparison = await compareWithScan(scan, page);
  if (comparison.changedShare > MISMATCH_SHARE && (await detailCorrelation(scan, page)) < MIN_CORRELATION) {
    const mismatch = "the page does not show this scan, or the build had other flags, such as --deskew";
    return { mismatch, notes: actions };
  }
  return { figures: await rate(scan, page, comparison), notes: [...actions, ...notesOnRotation(rotation)] };
}

async function findIdentity(page: Draft, shown: Pixels, { job }: ScanSide, warn: Warn): Promise<Finding | undefined> {
  const warnings: string[] = [];
  // What can be salvaged of a damaged scan is not the scan.
  const whole = { ...job, settings: { ...job.settings, salvage: false } };
  const scan = await readExactly(whole, (reason) => warnings.push(reason));
  if (warnings.some((reason) => ALTERED.test(reason))) return undefined;
  const rotation = await rotationIfIdentical(scan, page, shown, job.settings);
  if (rotation === undefined) return undefined;
  for (const reason of warnings) warn(reason);
  const { width, height } = shown;
  const figures = { width, height, psnr: Infinity, inkWeight: 1, changedShare: 0, placeCount: 0, places: [] };
  return { isIdentical: true, figures, notes: notesOnRotation(rotation) };
}

/** Gives what `read` does, or else records on `side` why that side cannot be read. */
async function attempt<T>(side: SideOutcome, read: () => Promise<T>): Promise<T | undefined> {
  try {
    return await read();
  } catch (error) {
    if (!maySkip(error, { skipDamaged: true })) throw error;
    side.error = (error as JpmError).reason;
    return undefined;
  }
}

export async function compareTask({ page: pageSide, scan: scanSide, settings }: PairJob): Promise<PairOutcome> {
  const outcome: PairOutcome = { page: {}, scan: {}, notes: [], pageWarnings: [] };
  const warn: Warn = (reason) => {
    // Only preparing depends on the resolution.
    if (reason === NO_RESOLUTION && !(scanSide && isPreparing(scanSide.job.settings))) return;
    if (!outcome.pageWarnings.includes(reason)) outcome.pageWarnings.push(reason);
  };
  const warnOfPage: Warn = (reason) => warn(`in the document's page, ${reason}`);
  const page = pageSide && (await attempt(outcome.page, () => readPage(pageSide, warnOfPage)));
  outcome.page.label = page?.page.label;
  const drawn = page && (await attempt(outcome.page, () => pixelsOf(page, settings)));
  if (page && drawn && scanSide && mayBeIdentical(page, scanSide.job.format === "pdf")) {
    const identity = await attempt({}, () => findIdentity(page, drawn, scanSide, warn));
    if (identity) return { ...outcome, ...identity };
  }
  const scan = scanSide && (await attempt(outcome.scan, () => readScanSide(scanSide, warn)));
  outcome.page.fingerprint = drawn && (await fingerprintOf(drawn));
  outcome.scan.fingerprint = scan && (await fingerprintOf(scan.pixels));
  if (!page || !drawn || !scan) return outcome;
  const look = async (): Promise<Finding> => compareLooks(scan, await atSizeOf(scan.pixels, page, drawn, settings));
  return { ...outcome, ...(await attempt(outcome.page, look)) };
}
