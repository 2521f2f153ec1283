import { JpmError } from "../core/error.js";
import type { Dpi } from "../document/model/coded-page.js";

/** How `compressPage` layers and codes a scan. */
export interface CompressOptions {
  /**
   * How the scan is taken apart. With `auto`, the default, a bilevel scan stays exact, a photograph stays one picture,
   * and the rest is layered. `mrc` layers photographs too, `bilevel` makes black and white, and `photo` one picture.
   */
  mode?: "auto" | "mrc" | "bilevel" | "photo";
  /** The preset that trades size for fidelity. The default is `balanced`. */
  quality?: "compact" | "balanced" | "high";
  /** The coder of the paper, the pictures and the ink's colour. The default is `jpeg2000`. */
  imageCoder?: "jpeg2000" | "jpeg" | "jpegls";
  /** The coder of the mask, which is always exact. The default is `jbig2`. */
  maskCoder?: "jbig2" | "mmr" | "jpeg2000";
  /** The scan's resolution, which is recorded and sets the size of the filters. The default is 300 on both axes. */
  dpi?: Dpi;
  /**
   * The size of the lossy file, such as a JPEG, that the scan was read from. A page in JPEG 2000 is kept smaller than
   * that, since more bytes could only keep that file's own errors. The default is no bound.
   */
  sourceBytes?: number;
}

export const CHOICES = {
  mode: ["auto", "mrc", "bilevel", "photo"],
  quality: ["compact", "balanced", "high"],
  imageCoder: ["jpeg2000", "jpeg", "jpegls"],
  maskCoder: ["jbig2", "mmr", "jpeg2000"],
} as const;

export function checkChoices(
  options: { [Name in keyof typeof CHOICES]?: string },
  table: Record<string, readonly string[]>,
): void {
  for (const [name, choices] of Object.entries(table)) {
    const value = options[name as keyof typeof CHOICES];
    if (value !== undefined && !choices.includes(value)) {
      throw new JpmError("usage", `${name} must be one of ${choices.join(", ")}, not "${value}"`);
    }
  }
}

export function checkOptions(options: CompressOptions): void {
  if (options === null) throw new JpmError("usage", "the options must be an object or left out, not null");
  checkChoices(options, CHOICES);
  const { dpi, sourceBytes } = options;
  if (sourceBytes != null && !(sourceBytes > 0)) throw new JpmError("usage", "sourceBytes must be above 0");
  if (dpi != null && ![dpi.x, dpi.y].every((value) => value > 0 && Number.isFinite(value))) {
    throw new JpmError("usage", "dpi must have an x and a y above 0");
  }
}
