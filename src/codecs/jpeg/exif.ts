import { FIELD_TYPE, numberOf, salvageFirstDirectory, type TiffTag } from "../tiff-directory.js";

/** What an EXIF segment says of how to show the picture. */
export interface Exif {
  /** How the stored picture is rotated or mirrored, from 1 to 8. It is absent if missing or invalid. */
  orientation?: number;
  /** Dots per inch along the stored picture's axes. */
  dpi?: { x: number; y: number };
}

/** The types that writers give the orientation and the resolution. A field of any other type is passed over. */
const EXIF_TYPES = [FIELD_TYPE.short, FIELD_TYPE.long, FIELD_TYPE.rational];
/** By the value of ResolutionUnit: inches or centimetres. */
const UNITS_PER_INCH: Record<number, number | undefined> = { 2: 1, 3: 2.54 };

/** Reads the TIFF structure of an EXIF segment. Damage there costs the fields, never the picture. */
export function readExif(tiff: Uint8Array): Exif {
  const directory = salvageFirstDirectory(tiff);
  const stated = (tag: TiffTag): number | undefined =>
    EXIF_TYPES.includes(directory.fields[tag]?.type ?? 0) ? numberOf(directory, tag) : undefined;
  const exif: Exif = {};
  const orientation = stated("orientation") ?? 0;
  if (Number.isInteger(orientation) && orientation >= 1 && orientation <= 8) exif.orientation = orientation;
  const scale = UNITS_PER_INCH[stated("resolutionUnit") ?? 2] ?? 0;
  const x = (stated("xResolution") ?? 0) * scale;
  const y = (stated("yResolution") ?? 0) * scale;
  if (x > 0 && y > 0 && Number.isFinite(x + y)) exif.dpi = { x, y };
  return exif;
}
