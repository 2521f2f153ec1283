// Takes a draft through the steps of src/prepare, with its text, annotations and label.
import { fitToPage } from "../../../htx/transform.js";
import type { Warn } from "../../core/error.js";
import { type CodedPage, dpiOf, layersOf, type Rotation, uprightSize } from "../../document/model/coded-page.js";
import { hiddenTextOf, withText } from "../../document/text/page-text.js";
import { cutFrame, isWhole, windowOn } from "../../prepare/frame.js";
import { type PagePlan, planScan } from "../../prepare/plan.js";
import { TEXT_CUT_OFF, withSharedText } from "../../prepare/prepare-page.js";
import { ASSUMED_DPI, type Raster } from "../../raster/raster.js";
import { asPixels, flattenPage } from "../image-formats/flatten.js";
import { toEightBits } from "../image-formats/tones.js";
import type { Draft } from "./code-scan.js";
import type { PdfDraft } from "./pdf-input.js";
import type { ScanSettings } from "./scan-options.js";

/** One page that a scan holds. */
export interface PreparedDraft extends Pick<PagePlan, "side" | "actions"> {
  /** Absent if the page is blank. */
  draft?: PdfDraft;
}

/** A label such as `12-13` names both pages of a spread. Any other stays on both. */
function labelOfHalf(label: string, index: number): string {
  return /^(\d+|[ivxlc]+) ?[-–/,] ?(\d+|[ivxlc]+)$/i.exec(label)?.[index + 1] ?? label;
}

/** OCR in the other proportions than the scan's was made on a picture that its engine had turned upright. */
function withSupplied({ page, supplied }: Draft, rotation: Rotation, settings: ScanSettings, warn: Warn): CodedPage {
  if (!supplied) return page;
  const { width, height } = uprightSize(page);
  const wasTurned = ((supplied.width ?? 0) - (supplied.height ?? 0)) * (width - height) < 0;
  return withText(wasTurned ? { ...page, rotation } : page, supplied, { limits: settings.limits, onWarning: warn });
}

/** Coded data is shown through a window where coding it again would lose pixels or the layers that it has. */
async function cut(draft: Draft, raster: Raster, { frame }: PagePlan, { mode }: ScanSettings): Promise<Draft> {
  const { page, picture } = draft;
  const isWorthKeeping = raster.kind !== "bitmap" && (mode === "lossless" || layersOf(page).length > 1);
  if (!picture && frame.skew === 0 && isWorthKeeping) return { page: windowOn(page, frame) };
  const { colour: _colour, thumbnail: _thumbnail, ...bare } = page;
  const samples = raster.kind === "bitmap" || frame.skew === 0 ? raster : toEightBits(raster);
  return {
    page: { ...bare, width: frame.width, height: frame.height, layoutObjects: [] },
    picture: { ...picture, raster: await cutFrame(samples, frame, dpiOf(page) ?? ASSUMED_DPI) },
  };
}

/** The stamps over a PDF's scan have to move with it, and a page that has one is not blank. */
async function withItsStamps(draft: PdfDraft, settings: ScanSettings): Promise<PdfDraft> {
  const { page, pdf } = draft;
  if (!pdf?.stamps) return draft;
  const { hasText, withStamps } = await import("./pdf-input.js");
  const lines = settings.ocr && !hasText(page, settings) ? [] : pdf.stamps.lines;
  return { page: withStamps(page, { ...pdf.stamps, lines }, settings), pdf: { ...pdf, stamps: undefined } };
}

/** The pages that a draft holds, in reading order. */
export async function prepareDraft(read: PdfDraft, settings: ScanSettings, warn: Warn): Promise<PreparedDraft[]> {
  const draft = await withItsStamps(read, settings);
  const { limits } = settings;
  const { width, height, rotation: stated, label } = draft.page;
  const dpi = dpiOf(draft.page) ?? ASSUMED_DPI;
  const raster =
    draft.picture?.raster ?? (await flattenPage({ ...draft.page, rotation: undefined, resolution: undefined }, limits));
  const plan = await planScan(asPixels(raster), dpi, stated ?? 0, settings);
  const rotation = plan.rotation === (stated ?? 0) ? stated : plan.rotation;
  const page = { ...withSupplied(draft, plan.rotation, settings, warn), rotation };
  const isUntouched = plan.pages.every(({ frame, isBlank }) => !isBlank && isWhole(frame, page));
  const stored = isUntouched ? undefined : hiddenTextOf(page, { limits, onWarning: warn });
  const plans = withSharedText(plan, stored && fitToPage(stored, { width, height, dpi }), dpi);

  const prepared: PreparedDraft[] = [];
  for (const [index, part] of plans.entries()) {
    const { side, actions, text, isCutOff } = part;
    if (isCutOff && !part.isBlank) warn(TEXT_CUT_OFF);
    if (part.isBlank) prepared.push({ side, actions });
    else if (isWhole(part.frame, page)) prepared.push({ actions, draft: { ...draft, page } });
    else {
      // The text is in the page's stored pixels, so no rotation may be taken into account for it.
      const made = await cut(
        { page: { ...page, rotation: undefined }, picture: draft.picture },
        raster,
        part,
        settings,
      );
      const labelled = side && label !== undefined && { label: labelOfHalf(label, index) };
      const moved = { ...withText(made.page, text, { limits }), rotation, ...labelled };
      prepared.push({ side, actions, draft: { ...draft, page: moved, picture: made.picture } });
    }
  }
  return prepared;
}
