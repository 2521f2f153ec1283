import { JpmError } from "../core/error.js";
import type { Dpi } from "../document/model/coded-page.js";

export interface CompressOptions {
  /** Default `auto`: a bilevel scan stays exact, a photograph stays one picture, and the rest is layered. */
  mode?: "auto" | "mrc" | "bilevel" | "photo";
  /** Default `balanced`. */
  quality?: "compact" | "balanced" | "high";
  /** Default `jpeg2000`. */
  imageCoder?: "jpeg2000" | "jpeg" | "jpegls";
  /** Default `jbig2`. */
  maskCoder?: "jbig2" | "mmr" | "jpeg2000";
  /** Default 300 on both axes. */
  dpi?: Dpi;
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
  checkChoices(options, CHOICES);
  const { dpi } = options;
  if (dpi && ![dpi.x, dpi.y].every((value) => value > 0 && Number.isFinite(value))) {
    throw new JpmError("usage", "dpi must have an x and a y above 0");
  }
}
