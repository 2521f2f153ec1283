import { readFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { encodeBoxes } from "../../../boxes/box.js";
import { encodeStream } from "../../../src/codecs/registry.js";
import { wrapJp2 } from "../../../src/document/format/jp2.js";
import { readDescription, xmpBox } from "../../../src/document/format/xmp.js";
import { buildJpm } from "../../../src/node/operations/build.js";
import { writeAtomically } from "../../../src/node/system/atomic-write.js";
import { writePdf } from "../../../src/pdf/writer.js";
import { testPicture } from "../../codecs/pictures.js";
import { scratchFolder } from "../../support/environment.js";
import { exactly, picture, rgbOf, scan } from "../support.js";
import { tiffOf } from "./tiff-writer.js";

const scratch = scratchFolder();
const master = readFileSync(new URL("files/master.tif", import.meta.url));
const textOf = ({ metadata = [] }) => Buffer.concat(metadata.map(({ contents }) => contents)).toString();
const lossy = (input) => scan(input, { mode: "photo", dpi: 300 });

const XMP = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:exif="http://ns.adobe.com/exif/1.0/" xmlns:dc="http://purl.org/dc/elements/1.1/" exif:GPSLongitude="3,7.77W">
<dc:source>SHELF-42</dc:source><dc:creator><rdf:Seq><rdf:li>Zoë &amp; Sons</rdf:li></rdf:Seq></dc:creator>
<dc:coverage rdf:parseType="Resource"><exif:GPSAltitude>777/1</exif:GPSAltitude></dc:coverage>
</rdf:Description></rdf:RDF></x:xmpmeta>`;
const EXIF = {
  IFD0: { Artist: "Harbour Office", Copyright: "CC BY 4.0 <no fee>" },
  IFD2: { DateTimeOriginal: "1999:02:03 04:05:06" },
  IFD3: { GPSLatitudeRef: "N", GPSLatitude: "51/1 30/1 30/1" },
};
const tagged = (format) => picture().withExif(EXIF).withXmp(XMP).toFormat(format).toBuffer();

describe("a scan's metadata", () => {
  it.each(["lossless", "bilevel"])("stays with its page in %s mode", async (mode) => {
    const { page } = await scan(master, { mode });
    const date = "1999-02-03T04:05:06";
    expect(readDescription(page.metadata)).toEqual({
      author: "Harbour Office",
      rights: "CC BY 4.0",
      subject: "Ledger folio 3",
      date,
    });
    expect(textOf(page)).toContain("SHELF-42");
  });

  it.each(["jpeg", "png", "webp"])("is kept from %s, with the position only in lossless mode", async (format) => {
    const bytes = await tagged(format);
    const [exact, light] = [(await exactly(bytes)).page, (await lossy(bytes)).page];
    for (const page of [exact, light]) {
      const expected = { author: "Zoë & Sons", rights: "CC BY 4.0 <no fee>", date: "1999-02-03T04:05:06" };
      expect(readDescription(page.metadata)).toEqual(expected);
      expect(textOf(page)).toMatch(/SHELF-42.*Harbour Office/s);
    }
    expect(textOf(exact)).toMatch(/3,7.77W.*777\/1.*51,30.5N/s);
    expect(textOf(light)).not.toMatch(/GPS|777|7.77|30.5/);
  });

  it("is read from IPTC records and Windows' fields, and a bad pointer costs nothing else", async () => {
    const iptc = Buffer.from("\x1c\x02\x19\0\x04dues\x1c\x02\x19\0\x03g\xfct\x1c\x02\x37\0\x0818870321", "latin1");
    const tags = {
      256: 2,
      257: 2,
      258: 8,
      262: 1,
      273: 8,
      279: 4,
      33723: iptc,
      34853: 1e9,
      40091: Buffer.from("Журнал\0", "utf16le"),
    };
    const { page } = await exactly(tiffOf([Buffer.of(1, 2, 3, 4)], () => tags));
    expect(readDescription(page.metadata)).toEqual({ title: "Журнал", keywords: "dues, güt", date: "1887-03-21" });
  });

  it("is kept from a JP2 file's boxes, but for XML that tells a position outside lossless mode", async () => {
    const jp2 = wrapJp2({ ...(await encodeStream("jpeg2000", testPicture(6, 5, 3))), colourSpace: { kind: "srgb" } });
    const xml = (text) => ({ type: "xml ", contents: Buffer.from(text) });
    const bytes = Buffer.concat([
      jp2,
      encodeBoxes([xmpBox(Buffer.from(XMP)), xml("<mix>Scanner 9</mix>"), xml("<gpsLatitude>51</gpsLatitude>")]),
    ]);
    expect(textOf((await exactly(bytes)).page)).toMatch(/SHELF-42.*Scanner 9.*gpsLatitude/s);
    const { page, warnings } = await lossy(bytes);
    expect(textOf(page)).toMatch(/SHELF-42.*Scanner 9/s);
    expect([/gps/i.test(textOf(page)), warnings]).toEqual([
      false,
      [expect.stringMatching(/holds a position.*left out/)],
    ]);
  });

  it("adds no box where it only names the equipment", async () => {
    const { page } = await lossy(
      await picture()
        .withExif({ IFD0: { Software: "Scanner 9" } })
        .jpeg()
        .toBuffer(),
    );
    expect(page.metadata).toBeUndefined();
  });

  it.each(["jpm", "pdf"])("loses its position, and no more, from a PDF's JPEG that is copied to %s", async (ending) => {
    const data = await picture().withExif(EXIF).withXmp(XMP).jpeg({ quality: 20 }).toBuffer();
    const page = { ...(await exactly(data, { dpi: 72 })).page, metadata: undefined };
    const [input, output] = [join(scratch, "in.pdf"), join(scratch, `out.${ending}`)];
    await writeAtomically(input, (sink) => writePdf(sink, { pageCount: 1, pages: [page] }));
    expect(readFileSync(input, "latin1")).toContain("GPSLongitude");
    await buildJpm(input, output, { jobs: 1 });
    const written = readFileSync(output);
    expect(written.toString("latin1")).not.toMatch(/Exif\0|GPS/);
    const jpeg = written.subarray(written.indexOf(Buffer.of(0xff, 0xd8, 0xff)));
    expect(await rgbOf(jpeg)).toEqual(await rgbOf(data));
    expect(String((await sharp(jpeg).metadata()).xmp)).toMatch(/SHELF-42.*CC BY 4.0/s);
  });
});
