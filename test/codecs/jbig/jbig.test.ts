import { describe, expect, it } from "vitest";
import { jbig } from "../../../src/codecs/jbig/index.js";
import { packBitmap } from "../../../src/raster/raster.js";
import { hasPrograms, runProgram } from "../../support/environment.js";
import { JBIG_STREAMS, SMALL, scene } from "./streams.js";

const decode = (data, components = [], limits = {}) => jbig.decode({ data, components }, { limits }).raster;
const same = (a, b) => Buffer.from(a).equals(Buffer.from(b));

describe("the JBIG decoder", () => {
  it.each(["sequential", "progressive", "shortened"])("reads a %s stream", (name) => {
    expect(decode(JBIG_STREAMS[name])).toEqual(packBitmap(scene(...SMALL), ...SMALL));
  });

  it("reports the height that NEWLEN gives", () => {
    expect(jbig.inspect(JBIG_STREAMS.shortened).height).toBe(SMALL[1]);
  });

  it("refuses a stream that is cut at any byte", () => {
    const data = JBIG_STREAMS.progressive;
    for (let length = 0; length < data.length; length++) {
      expect(() => decode(data.subarray(0, length))).toThrow(/cut short/);
    }
  });

  it("refuses a picture past the limit", () => {
    expect(() => decode(JBIG_STREAMS.sequential, [], { layerPixels: 100 })).toThrow(/--max-layer-pixels/);
  });
});

describe.skipIf(!hasPrograms("pbmtojbg"))("beside jbigkit", () => {
  const encode = (header, data, options) =>
    runProgram("pbmtojbg", options.split(" "), { input: Buffer.concat([Buffer.from(header), data]) });

  function check(width, height, options) {
    const bitmap = packBitmap(scene(width, height), width, height);
    const data = encode(`P4\n${width} ${height}\n`, bitmap.data, options);
    const raster = decode(data);
    expect([raster.width, raster.height, same(raster.data, bitmap.data)], options).toEqual([width, height, true]);
    return data;
  }

  it.each(["-d 0", "-d 1 -s 7", "-d 3 -s 2", "-d 0 -s 9 -r", "-d 2 -s 3 -r"])(
    "reads every option with %s",
    (layers) => {
      for (const options of [0, 4, 6, 8, 16, 20, 28, 30, 64, 72, 92]) check(203, 131, `${layers} -p ${options}`);
    },
  );

  it.each(["-d 0", "-d 0 -p 64", "-d 1", "-d 0 -c", "-d 1 -r", "-d 0 -r"])(
    "follows template moves with %s",
    (options) => {
      expect(check(1100, 400, `${options} -s 50 -m 127`).includes(Buffer.from([0xff, 6]))).toBe(true);
    },
  );

  it("reads small sizes, comments, the fax profile and a height given late", () => {
    for (const size of [1, 2, 3, 8, 9, 16, 17, 33]) check(size, 35 - size, "-d 4 -s 1");
    for (const options of ["-C hello", "-f", "-f -Y 4294967295", "-d 0 -s 10 -Y 900", "-d 2 -s 4 -Y 900"]) {
      check(203, 131, options);
    }
  });

  it("uses a private prediction table", () => {
    const data = check(203, 131, "-d 1 -p 6");
    expect(same(decode(Buffer.from(data).fill(0xaa, 20, 1748)).data, decode(data).data)).toBe(false);
  });

  const grey = Uint8Array.from({ length: 61 * 47 }, (_, i) => (i % 61) * 3 + ((i / 61) ^ (i % 5)));

  it.each([0, 2, 3, 4, 5, 6, 8, 10, 11, 12, 13, 14])("reads Gray-coded planes in stripe order %i", (order) => {
    const raster = decode(encode("P5\n61 47\n255\n", grey, `-d 2 -s 3 -o ${order}`));
    expect(raster).toMatchObject({ components: 1, depth: 8, data: grey });
  });

  it("reads 16 planes", () => {
    const bytes = grey.subarray(0, 2 * 30 * 47);
    const values = Uint16Array.from({ length: 30 * 47 }, (_, i) => (bytes[2 * i] << 8) | bytes[2 * i + 1]);
    expect(decode(encode("P5\n30 47\n65535\n", bytes, "-q")).data).toEqual(values);
  });

  it("divides the planes among the components that the image header states", () => {
    const raster = decode(encode("P5\n2 1\n7\n", Uint8Array.of(6, 3), "-b"), Array(3).fill({ depth: 1 }));
    expect([...raster.data]).toEqual([1, 1, 0, 0, 1, 1]);
  });
});
