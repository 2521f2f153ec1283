// The corpus pages on which preparing is measured. The kinds are model-labelled.
import sharp, { type Sharp } from "sharp";
import type { Pixels } from "../src/raster/raster.js";
import { corpus } from "./measure.js";

export interface CorpusPage {
  path: string;
  /** `text` is lines or columns of print or handwriting, and `other` a map, music, a plate or a few words. */
  kind: "text" | "spread" | "photograph" | "other";
  /** No threshold was chosen with this page in view. */
  isHeldOut: boolean;
}

const LISTS: [CorpusPage["kind"], boolean, string][] = [
  [
    "text",
    false,
    `scans/arabic-book.webp scans/breviary-red-black.jpg scans/bw-bebel-0146.tif scans/bw-bebel-0168.tif
    scans/bw-bebel-0186.tif scans/bw-form.tif scans/bw-newspaper-135mpx.tif scans/bw-patent.png
    scans/dark-warped-1555.jpg scans/hilbert-1897-grey.jpg scans/histoire-yellowed.jpg scans/kant-1784-p17.tif
    scans/manuscript-18c.jpg scans/notes-coloured-ink.jpg scans/ruempler-1882-illustrated.jpg small-print/faded.png
    ocr/alice.png ocr/japanese-vertical-gcv.jpg ocr/ocropy.png`,
  ],
  [
    "text",
    true,
    `scans/brochure-linn.jpg scans/bw-bebel-0176.tif scans/bw-grenzboten-600.tif scans/bw-table.tif
    scans/fraktur-grey.png scans/incunable-red-marks.jpg scans/kant-1784-p20.tif scans/lucasta-grey.jpg
    scans/poster-colour.jpg small-print/congress.jpg small-print/lapide.jpg ocr/kraken.png`,
  ],
  [
    "spread",
    false,
    "raw/spread-curved.jpg raw/spread-flat.jpg scans/japanese-vertical.jpg small-print/camera-book.jpg",
  ],
  [
    "photograph",
    false,
    "jpeg/exif-orientation-1.jpg jpeg/icc-multichunk.jpg jpeg/testorig.jpg jpeg/jfxx-thumbnail.jpg",
  ],
  [
    "other",
    false,
    `raw/cover-on-table.jpg raw/pencil-shelfmark.tif scans/bw-music-2.tif scans/bw-music-3.tif scans/engraving.jpg
    scans/map-usgs-1902.jpg small-print/pencil.jpg`,
  ],
  ["other", true, "scans/bw-music-4.tif"],
];

export const CORPUS_PAGES: CorpusPage[] = LISTS.flatMap(([kind, isHeldOut, paths]) =>
  paths.split(/\s+/).map((path) => ({ path, kind, isHeldOut })),
);

export async function greyOf(image: Sharp): Promise<Pixels> {
  const { data, info } = await image.greyscale().raw().toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, channels: 1, data };
}

export function imageOf({ width, height, channels, data }: Pixels): Sharp {
  return sharp(data, { raw: { width, height, channels } });
}

/** A page in grey, with at most `side` pixels on its longer side. */
export function readPage(path: string, side: number): Promise<Pixels> {
  return greyOf(sharp(corpus(path)).resize(side, side, { fit: "inside", withoutEnlargement: true }));
}
