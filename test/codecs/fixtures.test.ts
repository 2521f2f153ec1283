import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { decodeStream } from "../../src/codecs/registry.js";
import { largestDifference, streamOf, testPicture } from "./pictures.js";

// The fixtures are testPicture(27, 19, 3) as opj_compress, cjpeg and CharLS write it. The fuzzer starts from them too.
describe("streams from other encoders", () => {
  it.each([
    ["jpeg2000", "tiles.j2k", 0],
    ["jpeg2000", "block-styles.j2k", 0],
    ["jpeg2000", "bypass.j2k", 0],
    ["jpeg2000", "order-changes.j2k", 0],
    ["jpeg", "arithmetic.jpg", 24],
    ["jpeg", "arithmetic-progressive.jpg", 24],
    ["jpegls", "near-lossless.jls", 3],
  ])("%s decodes %s to within %i of its source", async (coder, name, tolerance) => {
    const { raster } = await decodeStream(streamOf(coder, readFileSync(new URL(`fixtures/${name}`, import.meta.url))));
    expect(largestDifference(raster.data, testPicture(27, 19, 3).data)).toBeLessThanOrEqual(tolerance);
  });
});
