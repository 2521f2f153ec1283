import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { openJpm } from "../../src/api/open.js";
import { decodeStream, encodeStream } from "../../src/codecs/registry.js";
import { sameBytes } from "../../src/core/bytes.js";
import { layersOf, pageOfLayer } from "../../src/document/model/coded-page.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { writePdf } from "../../src/pdf/writer.js";
import { renderPage } from "../../src/render/render.js";
import { writeToBytes } from "../../src/source/sink.js";
import { HEAD_BYTES } from "../../src/source/source.js";
import { staticHost } from "../source/host.js";
import { corpus, hasCorpus, hasPrograms, isThorough, runProgram, scratchFolder } from "../support/environment.js";

const [width, height] = [900, 700];
let seed = 1;
const samples = Uint8Array.from({ length: width * height * 3 }, (_, i) => {
  seed = (seed * 48271) % 0x7fffffff;
  return 110 + 60 * Math.sin((i % (3 * width)) / 90 + i / 200_000) + (seed % 48);
});
const raster = { kind: "samples", width, height, components: 3, depth: 8, data: samples };
const layer = { ...(await encodeStream("jpeg2000", raster)), colourSpace: { kind: "srgb" } };
const fileOf = (data, more) => encodeJpm([{ ...pageOfLayer({ ...layer, data }), ...more }]);
const lossless = await fileOf(layer.data);
const REGION = { x: 250, y: 120, width: 70, height: 60 };

/** Draws a view over HTTP, checks it against the whole file's, and gives the share of the file that was sent. */
async function shareFor(bytes, options) {
  const host = await staticHost(bytes);
  const drawn = await (await (await openJpm(host.url, { onWarning: expect.unreachable })).page(1)).render(options);
  const expected = await (await (await openJpm(bytes)).page(1)).render(options);
  expect(sameBytes(drawn.data, expected.data)).toBe(true);
  return host.sent / bytes.length;
}

describe("a view of a large remote layer", () => {
  it("fetches only its resolutions", async () => expect(await shareFor(lossless, { width: 70 })).toBeLessThan(0.05));

  it.each([REGION, { x: 0, y: 0, width: 128, height: 128 }, { x: 769, y: 641, width: 200, height: 200 }])(
    "fetches only the region %j",
    async (region) => expect(await shareFor(lossless, { region })).toBeLessThan(0.55),
  );

  it("is the same on a rotated page, and with a region at a small size", async () => {
    const options = { region: { x: 100, y: 500, width: 300, height: 300 }, width: 120 };
    expect(await shareFor(await fileOf(layer.data, { rotation: 90 }), options)).toBeLessThan(0.3);
  });

  it("is refined with what was fetched, and is not confused with it in the cache of decoded layers", async () => {
    const host = await staticHost(lossless);
    const [remote, local] = await Promise.all(
      [host.url, lossless].map(async (input) => (await openJpm(input)).page(1)),
    );
    const wider = { ...REGION, width: 260 };
    for (const options of [{ width: 70 }, { width: 250 }, { region: REGION }, { region: wider }, {}])
      expect(sameBytes((await remote.render(options)).data, (await local.render(options)).data)).toBe(true);
    expect(host.sent).toBeLessThan(lossless.length * 1.1);
    expect(layersOf(await remote.coded({ forRender: { width: 70 } }))).toEqual([layer]);
  });

  it("gives a layer that cannot be written, decoded or drawn otherwise", async () => {
    const page = await (await openJpm((await staticHost(lossless)).url)).page(1);
    const [small, part] = await Promise.all(
      [{ width: 70 }, { region: REGION }].map((forRender) => page.coded({ forRender, partial: true })),
    );
    const attempts = [
      () => encodeJpm([small]),
      () => writeToBytes((sink) => writePdf(sink, { pageCount: 1, pages: [small] })),
      () => decodeStream(layersOf(small)[0]),
      () => renderPage(small),
      () => renderPage(part, { region: { ...REGION, x: 400 } }),
    ];
    for (const attempt of attempts)
      await expect(attempt()).rejects.toMatchObject({ code: "usage", message: expect.stringContaining("only a part") });
    expect((await renderPage(small, { width: 30 })).width).toBe(30);
  });

  it("compares the checksum as soon as the layer is whole", async () => {
    const warnings = [];
    const host = await staticHost(lossless.with(-1000, lossless.at(-1000) ^ 1));
    const page = await (await openJpm(host.url, { onWarning: (line) => warnings.push(line) })).page(1);
    await page.coded({ forRender: { width: 70 }, partial: true });
    expect(warnings).toEqual([]);
    await page.coded({ forRender: {}, partial: true });
    expect(warnings).toEqual([expect.stringContaining("checksums")]);
  });

  it("reports a layer that is cut short as a whole fetch does", async () => {
    const host = await staticHost(await fileOf(layer.data.subarray(0, 500_000)));
    await expect((await (await openJpm(host.url)).page(1)).render({ width: 70 })).rejects.toMatchObject({
      code: "damaged",
    });
  });

  it("leaves a small page its three requests", async () => {
    const host = await staticHost(
      await encodeJpm([
        pageOfLayer(layer),
        pageOfLayer({
          ...layer,
          ...(await encodeStream("jpeg2000", { ...raster, height: 40, data: samples.subarray(0, 120 * width) })),
        }),
      ]),
    );
    await (await (await openJpm(host.url)).page(2)).render({ width: 70 });
    expect(host.requests).toHaveLength(3);
  });

  it.skipIf(!hasCorpus())("takes under 80 kB of the layers of balloon.jpm at 100 pixels", async () => {
    const bytes = readFileSync(corpus("jpm", "balloon.jpm"));
    expect((await shareFor(bytes, { width: 100 })) * bytes.length).toBeLessThan(HEAD_BYTES + 80_000);
  });
});

describe.skipIf(!isThorough || !hasPrograms("opj_compress"))("a layer that OpenJPEG wrote", () => {
  const folder = scratchFolder();
  const [input, output] = [join(folder, "in.ppm"), join(folder, "out.j2k")];

  it.each([
    ["-p RLCP -I -r 20,8,3", 0.2, 1.1],
    ["-p LRCP -r 20,5,1 -SOP -EPH", 0.4, 1.1],
    ["-p RPCL -c [128,128] -PLT -b 32,32", 0.1, 0.4],
    ["-p PCRL -c [256,256] -M 5", 1.1, 1.1],
    ["-p CPRL", 0.15, 0.6],
    ["-t 512,384 -p RPCL -TP R", 0.2, 0.5],
    ["-t 64,64 -n 3", 1.1, 1.1],
    ["-d 16,48 -s 1,1 -n 3", 0.2, 0.6],
  ])("with %s is drawn the same from a part", async (flags, small, region) => {
    writeFileSync(input, Buffer.concat([Buffer.from(`P6\n${width} ${height}\n255\n`), samples]));
    runProgram("opj_compress", ["-i", input, "-o", output, ...flags.split(" ")]);
    const bytes = await fileOf(readFileSync(output));
    const shares = [await shareFor(bytes, { width: 70 }), await shareFor(bytes, { region: REGION })];
    expect(shares[0]).toBeLessThan(small);
    expect(shares[1]).toBeLessThan(region);
  });
});
