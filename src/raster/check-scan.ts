import { JpmError } from "../core/error.js";
import type { Bitmap, Pixels } from "./raster.js";

/** Refuses what a caller gives as a scan, unless it is a whole bilevel, grey or RGB picture. */
export function checkScan(scan: Bitmap | Pixels): void {
  if (!ArrayBuffer.isView(scan?.data)) {
    throw new JpmError("usage", "a scan must be an object with a width, a height and its bytes in data");
  }
  const { width, height, data } = scan;
  if (!("kind" in scan) && scan.channels !== 1 && scan.channels !== 3) {
    throw new JpmError("usage", `a scan is grey or RGB, with 1 or 3 channels, not ${scan.channels}`);
  }
  const rowBytes = "kind" in scan ? Math.ceil(width / 8) : width * scan.channels;
  if (![width, height].every((side) => Number.isInteger(side) && side > 0) || data.length !== rowBytes * height) {
    throw new JpmError("usage", `${data.length} bytes do not make a scan of ${width} × ${height} pixels`);
  }
}
