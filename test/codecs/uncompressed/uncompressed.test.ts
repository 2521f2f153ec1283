import { describe, expect, it } from "vitest";
import { decodeStream, encodeStream } from "../../../src/codecs/registry.js";
import { unsignedComponents } from "../../../src/raster/colour-space.js";
import { testPicture } from "../pictures.js";

async function decode(width, height, components, bytes) {
  const { raster } = await decodeStream({
    coder: "uncompressed",
    width,
    height,
    components,
    data: Uint8Array.from(bytes),
  });
  return [...raster.data];
}

describe("uncompressed layers", () => {
  it("packs from the high bit and pads each row to a byte", async () => {
    expect(await decode(3, 2, unsignedComponents(1, 4), [0x12, 0x30, 0x45, 0x6f])).toEqual([1, 2, 3, 4, 5, 6]);
    expect(await decode(1, 1, unsignedComponents(2, 12), [0xab, 0xcd, 0xef])).toEqual([0xabc, 0xdef]);
    expect(await decode(1, 1, unsignedComponents(1, 16), [0x12, 0x34])).toEqual([0x1234]);
  });

  it("clears the padding of a bitmap", async () => {
    expect(await decode(3, 2, unsignedComponents(1, 1), [0xff, 0x5f])).toEqual([0xe0, 0x40]);
  });

  it("shifts signed samples up by half their range", async () => {
    expect(await decode(3, 1, [{ depth: 8, signed: true }], [0x80, 0xff, 0x7f])).toEqual([0, 127, 255]);
  });

  it.each(Array.from({ length: 16 }, (_, i) => i + 1))("gives back %i-bit samples", async (depth) => {
    const source = testPicture(13, 5, 3, depth, 1);
    expect((await decodeStream(await encodeStream("uncompressed", source))).raster).toEqual(source);
  });

  it("refuses too few bytes, and components of different depths", async () => {
    await expect(decode(4, 4, unsignedComponents(1, 8), [1, 2, 3])).rejects.toThrow("it has 3 of 16 bytes");
    const mixed = [...unsignedComponents(1, 8), ...unsignedComponents(1, 4)];
    await expect(decode(1, 1, mixed, [1, 2])).rejects.toThrow("one depth");
  });
});
