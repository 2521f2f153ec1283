import sharp, { type Sharp } from "sharp";

/** The JPEG files that the speed suites have in common. Each suite adds a twelfth scan. */
export const COLOUR_SCANS: string[] = [
  "breviary-red-black.jpg",
  "brochure-linn.jpg",
  "dark-warped-1555.jpg",
  "engraving.jpg",
  "histoire-yellowed.jpg",
  "incunable-red-marks.jpg",
  "manuscript-18c.jpg",
  "map-usgs-1902.jpg",
  "notes-coloured-ink.jpg",
  "poster-colour.jpg",
  "ruempler-1882-illustrated.jpg",
];

/** The scan, stretched to A4 at 300 dpi. */
export function asA4(path: string): Sharp {
  return sharp(path).resize(2480, 3508, { fit: "fill" });
}

/** A third of the corpus's colour and grey pages. No number in `src/mrc` is tuned on them. */
export const HELD_OUT: string[] = [
  "arabic-book.webp",
  "dark-warped-1555.jpg",
  "fraktur-grey.png",
  "histoire-yellowed.jpg",
  "japanese-vertical.jpg",
  "kant-1784-p20.tif",
  "manuscript-18c.jpg",
  "notes-coloured-ink.jpg",
  "ruempler-1882-illustrated.jpg",
];
