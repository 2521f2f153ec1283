import { JpmError } from "../../../boxes/error.js";
import type { ReadOptions, Scan } from "./scan.js";

export async function readJp2(_bytes: Uint8Array, _options: ReadOptions): Promise<Scan> {
  throw new JpmError("unsupported", "JPEG 2000 files cannot be read");
}
