import { readdirSync, readFileSync } from "node:fs";
import { jpeg } from "../../../src/codecs/jpeg/index.js";
import { readJpegInfo } from "../../../src/codecs/jpeg/markers.js";
import { decodePortably } from "../../../src/codecs/jpeg/portable/decode.js";
import { readSegments } from "../../../src/codecs/jpeg/segments.js";
import { jpeg2000 } from "../../../src/codecs/jpeg2000/index.js";
import { jpegls } from "../../../src/codecs/jpegls/index.js";
import { checkLimit } from "../../../src/core/limits.js";
import { adobe, codes, exif, libjpegStream, losslessRow, withSegments } from "../../codecs/jpeg/streams.js";
import { streamOf, testPicture } from "../../codecs/pictures.js";

/** Small streams of our test picture, as other encoders write it with options that ours lack. */
function fixtures(extension) {
  const folder = new URL("../../codecs/fixtures/", import.meta.url);
  const names = readdirSync(folder).filter((name) => name.endsWith(extension));
  return names.map((name) => new Uint8Array(readFileSync(new URL(name, folder))));
}

async function jpegSeeds() {
  const marked = withSegments(
    await libjpegStream(16, 8),
    [0xe0, [...codes("JFIF\0"), 1, 2, 1, 0, 72, 0, 72, 1, 1, 9, 9, 9]],
    [0xe0, [...codes("JFXX\0"), 0x13, 1, 1, 1, 2, 3]],
    [0xe2, [...codes("ICC_PROFILE\0"), 1, 1, ...new Array(128).fill(0)]],
    exif(6),
    adobe(1),
  );
  const others = [await libjpegStream(20, 17, { progressive: true }), await libjpegStream(9, 9, {}, "cmyk")];
  return [marked, ...others, losslessRow(12, [4, 5, -6, 7]), ...fixtures(".jpg")];
}

export const targets = [
  {
    name: "jpeg",
    seeds: jpegSeeds,
    run: (bytes, limits) => jpeg.decode(streamOf("jpeg", bytes), { limits }),
  },
  {
    name: "jpeg-portable",
    seeds: jpegSeeds,
    run(bytes, limits) {
      const info = readJpegInfo(bytes);
      checkLimit("layerPixels", info.width * info.height * info.components.length, limits);
      return decodePortably(readSegments(bytes), info);
    },
  },
  {
    name: "jpegls",
    seeds: async () =>
      [testPicture(19, 9, 3), testPicture(30, 8, 1, 2, 0), testPicture(9, 9, 1, 16)]
        .map((each) => jpegls.encode(each, {}))
        .concat(fixtures(".jls")),
    run: (bytes, limits) => jpegls.decode(streamOf("jpegls", bytes), { limits }),
  },
  {
    name: "jpeg2000",
    seeds: async () => [
      await jpeg2000.encode(testPicture(37, 20, 3), { step: 20 }),
      await jpeg2000.encode(testPicture(18, 9, 2, 16), {}),
      await jpeg2000.encode(testPicture(70, 9, 1, 1), {}),
      ...fixtures(".j2k"),
    ],
    run(bytes, limits) {
      const region = bytes.length % 3 === 0 ? { x: 5, y: 3, width: 9, height: 4 } : undefined;
      return jpeg2000.decode(streamOf("jpeg2000", bytes), { limits, region, reduction: bytes.length % 2 });
    },
  },
];
