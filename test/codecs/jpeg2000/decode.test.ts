import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { decodeStream, encodeStream, inspectStream } from "../../../src/codecs/registry.js";
import { cropSamples } from "../../../src/raster/raster.js";
import { corpus, hasCorpus, hasPrograms, scratchFolder } from "../../support/environment.js";
import { largestDifference, streamOf, testPicture } from "../pictures.js";
import { compress, decodeInterleaved, decodePlanes } from "./openjpeg.js";

const scratch = scratchFolder();
const decode = (data, options) => decodeStream(streamOf("jpeg2000", data), options);
const hasOpenJpeg = hasPrograms("opj_compress", "opj_decompress");

const crop = (samples, region) => [...cropSamples(samples, region).data];

/** Moves the packet headers of a one-tile stream, which lie between SOP and EPH markers, into a marker segment. */
function packHeaders(stream, kind) {
  const text = Buffer.from(stream).toString("latin1");
  const uint = (value, bytes) => Buffer.from(value.toString(16).padStart(2 * bytes, "0"), "hex").toString("latin1");
  const [tileStart, dataStart] = [text.indexOf("\xff\x90"), text.indexOf("\xff\x93") + 2];
  let headers = "";
  const data = text.slice(dataStart, -2).replace(/(\xff\x91.{4})(.*?\xff\x92)/gs, (_, start, header) => {
    headers += header;
    return start;
  });
  const segment = (marker, body) => `${marker}${uint(body.length + 3, 2)}\0${body}`;
  const main = kind === "PPM" ? segment("\xff\x60", uint(headers.length, 4) + headers) : "";
  const part = `${kind === "PPT" ? segment("\xff\x61", headers) : ""}\xff\x93${data}`;
  const tile = `\xff\x90\0\x0a\0\0${uint(part.length + 12, 4)}\0\x01${part}`;
  return Buffer.from(`${text.slice(0, tileStart)}${main}${tile}\xff\xd9`, "latin1");
}

describe.skipIf(!hasOpenJpeg)("decoding OpenJPEG's streams", () => {
  const picture = testPicture(131, 97, 3);
  const layers = "-r 40,10,1";

  it.each([
    "-mct 1",
    "-mct 0",
    "-n 1",
    "-t 50,33",
    "-t 40,40 -TP R",
    "-d 7,3 -T 2,1 -t 64,48 -n 4",
    "-b 4,4",
    "-b 256,16",
    "-b 4,1024",
    `-SOP -EPH ${layers}`,
    "-PLT -TLM",
    "-ROI c=0,U=5",
    ...[1, 2, 4, 8, 16, 32, 5, 63].map((style) => `-M ${style} ${layers}`),
    ...["LRCP", "RLCP", "RPCL", "PCRL", "CPRL"].map(
      (order) => `-p ${order} -c [32,32],[32,16] -n 4 -d 9,21 -t 90,70 ${layers}`,
    ),
    "-POC T1=0,0,1,3,3,CPRL/T1=3,0,1,6,3,RLCP",
  ])("gives back every sample of a lossless stream made with %s", async (args) => {
    const { raster } = await decode(compress(scratch, picture, args.split(" ")));
    expect(largestDifference(raster.data, picture.data)).toBe(0);
  });

  it.each(["-I -r 20 -mct 1", "-I -r 60,8 -M 63", "-I -d 7,3 -t 69,49 -n 3", "-r 30 -mct 1", "-t 65,32 -n 4"])(
    "is within a level of opj_decompress on a lossy stream made with %s",
    async (args) => {
      const stream = compress(scratch, picture, args.split(" "));
      expect(largestDifference((await decode(stream)).raster.data, decodeInterleaved(scratch, stream))).toBeLessThan(2);
    },
  );

  it.each([
    [2, 4, false],
    [1, 12, false],
    [4, 16, false],
    [5, 8, false],
    [1, 8, true],
    [3, 16, true],
  ])("keeps %i components of %i bits whole (signed: %s)", async (components, depth, signed) => {
    const source = testPicture(70, 45, components, depth);
    const stream = compress(scratch, source, [], signed);
    expect((await decode(stream)).raster).toEqual(source);
    expect((await inspectStream(streamOf("jpeg2000", stream))).components[0]).toEqual({ depth, signed });
  });

  it.each(["PPT", "PPM"])("reads packet headers that are packed in %s segments", async (kind) => {
    const stream = packHeaders(compress(scratch, picture, ["-SOP", "-EPH", "-r", "20,1"]), kind);
    expect(largestDifference(decodeInterleaved(scratch, stream), picture.data)).toBe(0);
    expect(largestDifference((await decode(stream)).raster.data, picture.data)).toBe(0);
  });

  it("repeats subsampled components, and stretches shallower ones to the deepest", async () => {
    const stream = compress(scratch, testPicture(40, 30, 2, 4), ["-n", "3"]);
    // The second component becomes 8 bits deep, and both become every second column of a picture 79 wide.
    [stream[11], stream[27], stream[43], stream[45], stream[46]] = [79, 79, 2, 7, 2];
    const [shallow, deep] = [0, 1].flatMap((index) => decodePlanes(scratch, stream, ["-c", `${index}`]));
    const pixel = (_, i) => 40 * Math.floor(i / 79) + ((i % 79) >> 1);
    const expected = Array.from({ length: 79 * 30 }, pixel).flatMap((at) => [17 * shallow.data[at], deep.data[at]]);
    expect([...(await decode(stream)).raster.data]).toEqual(expected);
  });

  it.each([1, 2, 3])("halves the picture %i times as opj_decompress does", async (reduction) => {
    const stream = compress(scratch, picture, ["-t", "80,64", "-mct", "1"]);
    const decoded = await decode(stream, { reduction });
    expect(decoded).toMatchObject({ reduction, raster: { width: Math.ceil(131 / 2 ** reduction) } });
    expect(largestDifference(decoded.raster.data, decodeInterleaved(scratch, stream, ["-r", `${reduction}`]))).toBe(0);
  });

  it("halves only as often as the stream has levels", async () => {
    expect((await decode(compress(scratch, picture, ["-n", "2"]), { reduction: 4 })).reduction).toBe(1);
  });

  it.each(["-b 8,8", "-I -b 8,8 -t 60,50 -d 3,5"])(
    "decodes a region alone, with the same samples (%s)",
    async (args) => {
      const stream = compress(scratch, picture, args.split(" "));
      const whole = (await decode(stream)).raster;
      for (const region of [
        { x: 51, y: 40, width: 30, height: 21 },
        { x: 130, y: 96, width: 1, height: 1 },
        { x: 0, y: 33, width: 2, height: 64 },
      ]) {
        const { raster } = await decode(stream, { region });
        expect(crop(raster, region)).toEqual(crop(whole, region));
        expect(crop(raster, { x: 100, y: 0, width: 1, height: 1 })).toEqual([0, 0, 0]);
      }
    },
  );
});

describe.skipIf(!hasOpenJpeg || !hasCorpus())("other people's JPEG 2000 files", () => {
  const names = hasCorpus() ? readdirSync(corpus("jp2")).filter((name) => name.endsWith(".jp2")) : [];

  it.each(names)("decodes %s as opj_decompress does", async (name) => {
    const file = readFileSync(corpus("jp2", name));
    const stream = file.subarray(file.indexOf(Buffer.from("ff4fff51", "hex")));
    const { width, height, components, data } = (await decode(stream)).raster;
    const own = (index) => data.filter((_, i) => i % components === index);
    // With subsampled chroma, opj_decompress converts to RGB unless it is asked for one component.
    const isSubsampled = stream[46] > 1 && components === 3;
    const planes = isSubsampled
      ? [0, 1, 2].flatMap((index) => decodePlanes(scratch, stream, ["-c", `${index}`]))
      : decodePlanes(scratch, stream);
    expect(planes).toHaveLength(components);
    for (const [index, plane] of planes.entries()) {
      const [dx, dy] = [Math.round(width / plane.width), Math.round(height / plane.height)];
      const at = (i) => Math.floor(i / width / dy) * plane.width + Math.floor((i % width) / dx);
      const expected = Uint16Array.from({ length: width * height }, (_, i) => plane.data[at(i)]);
      expect(largestDifference(own(index), expected)).toBeLessThanOrEqual(name.includes("lossy") ? 1 : 0);
    }
  });
});

describe("bad JPEG 2000 streams", () => {
  const picture = testPicture(40, 30, 3);
  const good = async () => (await encodeStream("jpeg2000", picture)).data;
  const COD = 51;

  it("refuses a stream cut at any point before its last packet ends, and then decodes a whole one", async () => {
    const data = await good();
    for (let length = 0; length < data.length - 2; length += length < 120 ? 1 : 37) {
      await expect(decode(data.subarray(0, length))).rejects.toMatchObject({ code: "damaged", message: /JPEG 2000/ });
    }
    expect((await decode(data)).raster).toEqual(picture);
  });

  it("reads a stream that lacks only its end marker", async () => {
    expect((await decode((await good()).subarray(0, -2))).raster).toEqual(picture);
  });

  it("names the high-throughput coder", async () => {
    const data = await good();
    data[COD + 12] = 64;
    await expect(decode(data)).rejects.toMatchObject({ code: "unsupported", message: /high-throughput/ });
  });

  it("refuses a vast picture before taking memory for it", async () => {
    const data = await good();
    data[9] = data[13] = 0x7f;
    await expect(decode(data)).rejects.toMatchObject({ code: "limit" });
  });

  it("refuses one endless row", async () => {
    const data = await good();
    data[8] = data[24] = 0x10;
    data[15] = 1;
    await expect(decode(data)).rejects.toMatchObject({ name: "JpmError", message: /JPEG 2000/ });
  });

  it("refuses millions of tiny precincts", async () => {
    const data = await good();
    for (const field of [8, 12, 24, 28]) data[field + 2] = 0x20;
    const levels = data[COD + 9];
    const end = COD + 14;
    data[COD + 3] += levels + 1;
    data[COD + 4] = 1;
    const stream = Buffer.concat([data.subarray(0, end), Buffer.alloc(levels + 1, 0x11), data.subarray(end)]);
    await expect(decode(stream)).rejects.toMatchObject({ code: "limit" });
  });
});
