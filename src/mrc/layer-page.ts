// Codes the layers of a page, checks them against the scan, and mends them.
import { plural } from "../core/plural.js";
import type { PageObject } from "../document/model/coded-page.js";
import type { Rectangle } from "../raster/raster.js";
import type { ChangedPlace } from "./changes.js";
import { bytesOf, codeImage, codeInk, type UnnumberedObject } from "./code-layers.js";
import type { FittedLayer } from "./fit-layers.js";
import { clearInMask, type InkMask } from "./ink-mask.js";
import { correctInkWeight } from "./ink-weight.js";
import type { PaddedPlane } from "./layering-arena.js";
import { patchesFor, patchOf, patchWindows, recoverMarks } from "./mend.js";
import type { CompressOptions } from "./options.js";
import { decoded, drawInk, drawLayer } from "./preview.js";
import { contains } from "./rectangles.js";
import type { CheckedCoding, SelfCheck } from "./self-check.js";
import { inkLayer, type LoadedScan, type Separation } from "./separate.js";

export interface LayeredCoding extends CheckedCoding {
  /** Those of its objects that are patches for faded letters. */
  faded: UnnumberedObject[];
}

/** Patches may add this share to the bytes of a page's other layers. */
const PATCH_SHARE = 0.04;
/** They may add this many bytes to any page. */
const MIN_PATCH_BYTES = 1200;

function describe({ paper, pictures }: Separation, hasInk: boolean, patches: number): string {
  if (!hasInk && !paper) return "one picture";
  const count = pictures.length + patches;
  if (!hasInk && count === 0) return "paper only";
  return count === 0 ? "layered" : `layered, ${plural(count, "picture")}`;
}

/** Codes a paper or picture layer and draws it, as coded, on `page`. */
async function codeAndDraw(
  { arena }: LoadedScan,
  layer: FittedLayer,
  page: PaddedPlane,
  options: CompressOptions,
): Promise<UnnumberedObject> {
  const image = await codeImage(layer, options);
  drawLayer(arena, await decoded(layer, image), page);
  return { ...layer.window, image };
}

/** Recovers what is neither in the mask nor kept by the layers `under` it. Returns whether there was anything. */
function recover(
  { arena }: LoadedScan,
  { mask, segmentation }: Separation,
  under: PaddedPlane,
  check: SelfCheck,
): boolean {
  const changes = arena.scoped(() => {
    // The ink has no colour yet, so the scan itself stands in for it.
    const drawing = arena.plane(under);
    arena.kernels.blend(under.header, check.luma.header, mask.coverage.header, drawing.header);
    return check.changes(drawing);
  });
  return recoverMarks(arena, mask, segmentation.ink.marks, changes);
}

/** Codes as many of `boxes` as patches as fit in `maxBytes`, takes them out of the mask, and draws them on `drawing`. */
async function codePatches(
  { arena, scan }: LoadedScan,
  [mask, drawing]: [InkMask, PaddedPlane],
  { boxes, step, maxBytes }: { boxes: Rectangle[]; step: number; maxBytes: number },
  options: CompressOptions,
): Promise<UnnumberedObject[]> {
  const patches: UnnumberedObject[] = [];
  for (const box of boxes) {
    const patch = patchOf(scan, box, step);
    const object = { ...box, image: await codeImage(patch, options) };
    if (bytesOf([...patches, object]) > maxBytes) continue;
    patches.push(object);
    clearInMask(arena, mask, box);
    drawLayer(arena, await decoded(patch, object.image), drawing);
  }
  return patches;
}

function outside(patches: Rectangle[], changes: ChangedPlace[]): ChangedPlace[] {
  return changes.filter((change) => !patches.some((patch) => contains(patch, change)));
}

/** Codes a separated scan as layout objects, in drawing order. */
export async function codeSeparation(
  page: LoadedScan,
  separation: Separation,
  check: SelfCheck,
  options: CompressOptions,
): Promise<LayeredCoding> {
  const { arena, scan, preset } = page;
  const { paper, pictures, mask, segmentation } = separation;
  const { xHeight, maskBytes } = segmentation.print;
  const backgrounds = paper ? [paper, ...pictures] : pictures;
  const drawing = arena.plane(scan);
  const objects: UnnumberedObject[] = [];
  for (const layer of backgrounds) objects.push(await codeAndDraw(page, layer, drawing, options));
  check.passOver(pictures.map(({ window }) => window));

  const hasInk = recover(page, separation, drawing, check) || segmentation.ink.components.length > 0;
  let colours: PageObject | undefined;
  if (hasInk) {
    const layers = { ink: inkLayer(page, separation), paper: backgrounds[0], coverage: mask.coverage, xHeight };
    const ink = correctInkWeight(arena, layers, check.luma, drawing, preset.inkWeight);
    colours = await codeImage(ink, options);
    drawInk(arena, drawing, await decoded(ink, colours), mask.coverage, drawing);
  }

  const patch = (boxes: Rectangle[], step: number, maxBytes: number): Promise<UnnumberedObject[]> =>
    codePatches(page, [mask, drawing], { boxes, step, maxBytes }, options);
  const { patchStep, fadedStep, spoiltAllowance } = preset;
  // Only shades tell a faded e from a c, and the check cannot see so faint a line.
  const faded = fadedStep ? await patch(patchWindows(scan, segmentation.fadedRuns), fadedStep, Infinity) : [];
  const changes = outside(faded, check.changes(drawing));
  const bytes = bytesOf(objects) + maskBytes;
  const allowance = Math.max(PATCH_SHARE * bytes, MIN_PATCH_BYTES);
  const parts = await patch(check.spoiltParts(changes), patchStep, Math.max(spoiltAllowance * bytes, allowance));
  const places = await patch(patchesFor(scan, outside(parts, changes)), patchStep, allowance);
  // The finest are drawn last, in case they overlap others.
  const patches = [...parts, ...places, ...faded];
  objects.push(...patches);
  if (colours) objects.push(await codeInk(mask, colours, options));
  return {
    objects,
    faded,
    summary: describe(separation, hasInk, patches.length),
    ...check.verdict(drawing, outside(patches, changes)),
  };
}
