import { hasBytes, viewOf } from "../../core/bytes.js";

export interface Exif {
  /** 1 to 8. Absent if missing or invalid. */
  orientation?: number;
  /** Dots per inch along the stored picture's axes. */
  dpi?: { x: number; y: number };
}

const TAG = { orientation: 0x112, xResolution: 0x11a, yResolution: 0x11b, resolutionUnit: 0x128 };
const TYPE = { short: 3, long: 4, rational: 5 };
const UNITS_PER_INCH: Record<number, number | undefined> = { 2: 1, 3: 2.54 };

/** The first value of each numeric field in the first directory, as far as it can be read. */
function numericFields(tiff: Uint8Array): Map<number, number> {
  const fields = new Map<number, number>();
  if (tiff.length < 8) return fields;
  const view = viewOf(tiff);
  const little = hasBytes(tiff, "II");
  const directory = view.getUint32(4, little);
  if (directory + 2 > tiff.length) return fields;
  const end = Math.min(tiff.length, directory + 2 + 12 * view.getUint16(directory, little));
  for (let entry = directory + 2; entry + 12 <= end; entry += 12) {
    const tag = view.getUint16(entry, little);
    const type = view.getUint16(entry + 2, little);
    const value = view.getUint32(entry + 8, little);
    if (type === TYPE.short) fields.set(tag, view.getUint16(entry + 8, little));
    else if (type === TYPE.long) fields.set(tag, value);
    else if (type === TYPE.rational && value + 8 <= tiff.length) {
      fields.set(tag, view.getUint32(value, little) / view.getUint32(value + 4, little));
    }
  }
  return fields;
}

/** Reads the TIFF structure of an EXIF segment. Damage there costs the fields, never the picture. */
export function readExif(tiff: Uint8Array): Exif {
  const fields = numericFields(tiff);
  const exif: Exif = {};
  const orientation = fields.get(TAG.orientation) ?? 0;
  if (Number.isInteger(orientation) && orientation >= 1 && orientation <= 8) exif.orientation = orientation;
  const scale = UNITS_PER_INCH[fields.get(TAG.resolutionUnit) ?? 2] ?? 0;
  const x = (fields.get(TAG.xResolution) ?? 0) * scale;
  const y = (fields.get(TAG.yResolution) ?? 0) * scale;
  if (x > 0 && y > 0 && Number.isFinite(x + y)) exif.dpi = { x, y };
  return exif;
}
