import { Inflate } from "pako";
import { concatBytes, hasBytes } from "../../src/core/bytes.js";
import { JpmError } from "../../src/core/error.js";

/** DEFLATE expands by a thousand at most, so this much of a file inflates to 4 MB at most. */
const START_BYTES = 4096;

export function isGzip(bytes: Uint8Array): boolean {
  return hasBytes(bytes, [0x1f, 0x8b, 8]);
}

/** Inflates a file. `checkLength` is told the length so far, and may throw to stop it. */
export function gunzip(bytes: Uint8Array, checkLength: (length: number) => void): Uint8Array {
  const chunks: Uint8Array[] = [];
  let length = 0;
  const inflater = new Inflate();
  inflater.onData = (chunk: Uint8Array): void => {
    length += chunk.length;
    checkLength(length);
    chunks.push(chunk);
  };
  if (inflater.push(bytes, true)) return concatBytes(chunks);
  const reason = inflater.msg === "buffer error" ? "it is cut short" : inflater.msg;
  throw new JpmError("damaged", `the gzip data does not inflate: ${reason}`);
}

/** As much as inflates from the start of a file. */
export function gunzipStart(bytes: Uint8Array): Uint8Array {
  const chunks: Uint8Array[] = [];
  const inflater = new Inflate({ chunkSize: 1024 });
  inflater.onData = (chunk: Uint8Array): void => void chunks.push(chunk);
  inflater.push(bytes.subarray(0, START_BYTES), false);
  return concatBytes(chunks);
}
