import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decodeFax, decodeMmr } from "../../../src/codecs/fax/decode.js";
import { encodeMmr } from "../../../src/codecs/fax/encode.js";
import { packBitmap } from "../../../src/raster/raster.js";
import { hasPrograms, runProgram, scratchFolder } from "../../support/environment.js";

const scratch = scratchFolder();

const draw = (width, height, isBlack) =>
  packBitmap(
    Uint8Array.from({ length: width * height }, (_, i) => isBlack(i % width, Math.floor(i / width))),
    width,
    height,
  );
const same = (a, b) => Buffer.from(a).equals(b);
const fromBits = (text) =>
  Uint8Array.from(text.replaceAll(" ", "").match(/.{1,8}/g), (byte) => Number.parseInt(byte.padEnd(8, "0"), 2));
const rowsOf = ({ width, height, stride, data }) =>
  Array.from({ length: height }, (_, y) =>
    Array.from({ length: width }, (_, x) => ".#"[(data[y * stride + (x >> 3)] >> (~x & 7)) & 1]).join(""),
  );

describe("the fax coders", () => {
  const EOL = "000000000001";

  it("read a stream whose encoder took an empty run for a changing element", () => {
    // White 0, black 0, then white 2, black 4 and the row's end; then a pass over the empty run, white 4 and black 4.
    const bits = "001 00110101 0000110111 001 0111 011 1 0001 001 1011 011";
    expect(rowsOf(decodeMmr(fromBits(bits), 8, 2).bitmap)).toEqual(["..####..", "....####"]);
  });

  it.each([
    ["MH", { k: 0 }, `${EOL} 0111 10 1000 ${EOL} 1000 10 0111`],
    ["MH with fill", { k: 0 }, `0000 ${EOL} 0111 10 1000 00 ${EOL} 1000 10 0111`],
    ["MH with no end-of-line codes", { k: 0 }, "0111 10 1000 1000 10 0111"],
    ["MH with rows on bytes", { k: 0, encodedByteAlign: true }, "0111 10 1000 000000 1000 10 0111"],
    ["MR", { k: 2 }, `${EOL} 1 0111 10 1000 ${EOL} 0 011 011 1`],
    ["MR with no end-of-line codes", { k: 2 }, "1 0111 10 1000 0 011 011 1"],
    ["MMR", { k: -1 }, "001 0111 10 1 011 011 1"],
    ["MMR with rows on bytes", { k: -1, encodedByteAlign: true }, "001 0111 10 1 000000 011 011 1"],
  ])("decode %s", (_, parameters, bits) => {
    const { bitmap } = decodeFax(fromBits(bits), { width: 8, height: 2, ...parameters });
    expect(rowsOf(bitmap)).toEqual(["..###...", "...###.."]);
  });

  it("do not take padding before a long run for an end-of-line code", () => {
    const row = "00000001000 00110101 00000";
    const { bytesRead } = decodeFax(fromBits(row + row), { width: 1792, height: 2, k: 0, encodedByteAlign: true });
    expect(bytesRead).toBe(6);
  });

  it("count the end-of-block code as read only when it is there", () => {
    expect(decodeMmr(fromBits(`11 ${EOL} ${EOL} 000000 11111111`), 8, 2).bytesRead).toBe(4);
    expect(decodeMmr(fromBits("11 000000 11111111"), 8, 2).bytesRead).toBe(1);
  });

  it("give back any bitmap", () => {
    const runs = fc.array(fc.nat(12), { minLength: 1, maxLength: 40 });
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 70 }), fc.integer({ min: 1, max: 12 }), runs, (width, height, lengths) => {
        const pixels = lengths.flatMap((length, i) => Array(length).fill(i & 1));
        const bitmap = draw(width, height, (x, y) => pixels[(y * width + x) % pixels.length]);
        const data = encodeMmr(bitmap);
        expect(decodeMmr(data, width, height)).toEqual({ bitmap, bytesRead: data.length });
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  it("refuse a stream that is cut at any byte of its rows", () => {
    const data = encodeMmr(draw(50, 20, (x, y) => (x * y) % 7 < 3));
    for (let length = 0; length < data.length - 3; length++) {
      expect(() => decodeMmr(data.subarray(0, length), 50, 20)).toThrow(/cut short/);
    }
  });

  it("refuse a row that is longer than the picture is wide", () => {
    expect(() => decodeFax(fromBits(`1111 10 ${EOL} ${EOL}`), { width: 8, height: 1, k: 0 })).toThrow(
      /damaged in row 1/,
    );
  });
});

describe.skipIf(!hasPrograms("ppm2tiff", "tiffdump"))("beside libtiff", () => {
  const pictures = {
    "every run length": () => draw(5501, 2700, (x, y) => (y & 1 ? x < y + 1 || x > 2 * y : x >= y && x < 2 * y + 1)),
    "curves and noise": () => draw(333, 200, (x, y) => (x * x + 3 * y * y) % (90 + y) < 30 + (x >> 3)),
  };

  function libtiff({ width, height, data }, compression) {
    const [pbm, tiff] = [join(scratch, "in.pbm"), join(scratch, "out.tif")];
    writeFileSync(pbm, Buffer.concat([Buffer.from(`P4\n${width} ${height}\n`), data]));
    runProgram("ppm2tiff", ["-c", compression, "-r", String(height), pbm, tiff]);
    const dump = String(runProgram("tiffdump", [tiff]));
    const [offset, length] = ["StripOffsets", "StripByteCounts"].map((tag) => +dump.match(`${tag}.*<(\\d+)>`)[1]);
    return readFileSync(tiff).subarray(offset, offset + length);
  }

  it.each(Object.keys(pictures))("%s: we read each of its codings, and write the same MMR bytes", (name) => {
    const bitmap = pictures[name]();
    for (const [compression, k] of Object.entries({
      "g3:1d": 0,
      "g3:1d:fill": 0,
      "g3:2d": 1,
      "g3:2d:fill": 1,
      g4: -1,
    })) {
      const parameters = { ...bitmap, k, encodedByteAlign: compression.endsWith("fill") };
      expect(same(decodeFax(libtiff(bitmap, compression), parameters).bitmap.data, bitmap.data), compression).toBe(
        true,
      );
    }
    expect(same(encodeMmr(bitmap), libtiff(bitmap, "g4"))).toBe(true);
  });
});
