import { layoutOf } from "../../htx/layout.js";
import type { Htx } from "../../htx/model.js";
import { fitToPage } from "../../htx/transform.js";
import { at, JpmError } from "../core/error.js";
import type { Dpi, Rotation } from "../document/model/coded-page.js";
import { checkScan } from "../raster/check-scan.js";
import { ASSUMED_DPI, type Bitmap, type Pixels, samplesOf } from "../raster/raster.js";
import { type FollowedText, followText } from "./follow-text.js";
import { cutFrame } from "./frame.js";
import { checkSteps, type PrepareSteps } from "./options.js";
import { type PagePlan, planScan, type ScanPlan } from "./plan.js";

/** Options of `preparePage`. */
export interface PrepareOptions extends PrepareSteps {
  /** The scan's resolution. Default 300 dpi. */
  dpi?: Dpi;
  /** OCR and annotations that were made on the scan, at any scale. They follow the pages. Default: none. */
  text?: Htx;
}

/** A page that was cut from a scan. */
export interface PreparedPage {
  /** The pixels, of the same kind as the scan's, before rotation. */
  picture: Bitmap | Pixels;
  /** The clockwise rotation that makes `picture` upright, for the coded page's `rotation`. */
  rotation: Rotation;
  /** The degrees by which the page slanted clockwise, or 0 if it was not straightened. */
  skew: number;
  /** Its side of a spread, if the scan was split. */
  side?: "left" | "right";
  /** The page's share of the text and annotations, in the pixels of `picture`. */
  text?: Htx;
  /** What each step did, in words for a person. */
  actions: string[];
}

/** A planned page with its share of the scan's text. */
export type PageWithText = PagePlan & Partial<FollowedText>;

export const TEXT_CUT_OFF = "some of its words or notes lie outside the crop, and are kept at the page's edge";

function saysSomething(htx: Htx): boolean {
  return Boolean(htx.annotations?.length) || layoutOf(htx).lines.some(({ text }) => /[\p{L}\p{N}]/u.test(text));
}

/** Shares out text that is in the scan's stored pixels. A page that gets words or annotations is not left out as blank. */
export function withSharedText({ pages }: ScanPlan, htx: Htx | undefined, dpi: Dpi): PageWithText[] {
  if (!htx) return pages;
  const first = pages.find(({ isBlank }) => !isBlank) ?? pages[0];
  return pages.map((page) => {
    const { text, isCutOff } = followText(htx, page, page === first, dpi);
    if (!page.isBlank || !saysSomething(text)) return { ...page, text, isCutOff };
    return {
      ...page,
      text,
      isCutOff,
      isBlank: false,
      actions: [...page.actions, "looks blank, but is kept for its text or notes"],
    };
  });
}

/**
 * Straightens, turns, crops and splits a bilevel, grey or RGB scan, as far as `options` ask. It gives one page, two for
 * a spread, and none for what is blank.
 */
export function preparePage(scan: Bitmap | Pixels, options: PrepareOptions = {}): Promise<PreparedPage[]> {
  return at({}, async () => {
    checkScan(scan);
    if (Object(options) !== options) throw new JpmError("usage", "the options must be an object");
    checkSteps(options);
    const { dpi = ASSUMED_DPI, text } = options;
    if (![dpi?.x, dpi?.y].every((value) => value > 0 && Number.isFinite(value))) {
      throw new JpmError("usage", "dpi must be like { x: 300, y: 300 }");
    }
    const { width, height } = scan;
    const plan = await planScan(scan, dpi, 0, options);
    const pages = withSharedText(plan, text && fitToPage(text, { width, height, dpi }), dpi);
    const prepared: PreparedPage[] = [];
    for (const { frame, side, text, isCutOff, actions } of pages.filter(({ isBlank }) => !isBlank)) {
      const cut = await cutFrame("kind" in scan ? scan : samplesOf(scan), frame, dpi);
      const picture =
        "kind" in scan
          ? (cut as Bitmap)
          : { ...scan, width: cut.width, height: cut.height, data: cut.data as Uint8Array };
      prepared.push({
        picture,
        rotation: plan.rotation,
        skew: frame.skew,
        side,
        text,
        actions: isCutOff ? [...actions, TEXT_CUT_OFF] : actions,
      });
    }
    return prepared;
  });
}
