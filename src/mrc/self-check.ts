// Checks ways of coding a page against its scan.
import type { Rectangle } from "../raster/raster.js";
import {
  type ChangedPlace,
  countWrittenPlaces,
  findChanges,
  gatherChanges,
  PLACE_SIZE,
  type Reference,
  referenceOf,
  squareOf,
  writtenPart,
} from "./changes.js";
import type { Coding } from "./code-layers.js";
import { reducedSize } from "./filters.js";
import { inkWeight } from "./ink-weight.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { findSpoiltParts } from "./spoilt-parts.js";

/** How a drawing of a page differs from the scan. */
export interface Verdict {
  /** The sum of the squared differences of their luma. */
  error: number;
  /** The places that changed, as a share of those that hold writing. */
  changedShare: number;
  /** Whether they crowd together in some part of the page. */
  hasSpoiltPart: boolean;
}

export interface CheckedCoding extends Coding, Verdict {}

/** A page counts as having this many written places at least, so that a few specks do not fail a bare one. */
const MIN_WRITTEN_PLACES = 200;

/** Compares the luma of drawings with that of one scan. */
export class SelfCheck {
  private readonly reference: Reference;
  private readonly writtenPlaces: number;
  private readonly columns: number;
  /** Has a 1 for each square of `PLACE_SIZE` in which changes do not count. */
  private readonly exempt: Uint8Array;

  constructor(
    private readonly arena: LayeringArena,
    readonly luma: PaddedPlane,
    private readonly spoiltWeight: number,
  ) {
    const { width, height } = reducedSize(luma, PLACE_SIZE);
    this.reference = referenceOf(arena, luma);
    this.writtenPlaces = Math.max(countWrittenPlaces(arena, this.reference), MIN_WRITTEN_PLACES);
    this.columns = width;
    this.exempt = new Uint8Array(width * height);
  }

  /** Passes over changes in photographs and halftones, whose grain and dots are not strokes. */
  passOver(boxes: Rectangle[]): void {
    for (const { x, y, width, height } of boxes) {
      const [left, right] = [Math.round(x / PLACE_SIZE), Math.round((x + width) / PLACE_SIZE)];
      for (let row = Math.round(y / PLACE_SIZE); row < Math.round((y + height) / PLACE_SIZE); row++) {
        this.exempt.fill(1, row * this.columns + left, row * this.columns + right);
      }
    }
  }

  changes(drawing: PaddedPlane): ChangedPlace[] {
    return findChanges(this.arena, this.reference, drawing).filter(
      (change) => !this.exempt[squareOf(change, this.columns)],
    );
  }

  spoiltParts(changes: ChangedPlace[]): Rectangle[] {
    return findSpoiltParts(changes, this.luma, this.spoiltWeight);
  }

  inkWeight(drawing: PaddedPlane): number {
    const { arena } = this;
    return arena.scoped(() => inkWeight(arena, this.luma, drawing, writtenPart(arena, this.reference)));
  }

  verdict(drawing: PaddedPlane, changes: ChangedPlace[] = this.changes(drawing)): Verdict {
    return {
      error: this.arena.kernels.squaredError(this.luma.header, drawing.header),
      changedShare: gatherChanges(changes, drawing).length / this.writtenPlaces,
      hasSpoiltPart: this.spoiltParts(changes).length > 0,
    };
  }
}
