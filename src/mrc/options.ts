import type { Dpi } from "../document/coded-page.js";

export interface CompressOptions {
  /** Default `auto`: a bilevel scan stays bilevel and exact, a photograph stays one picture, and the rest is layered. */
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
