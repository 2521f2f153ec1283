import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { build, createLogger, preview } from "vite";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { launchChromium } from "../../scripts/chromium.js";
import { decodeStream, encodeStream } from "../../src/codecs/registry.js";
import { hasPrograms, root, scratchFolder } from "../support/environment.js";
import { adobe, exif, libjpegStream, losslessRow, withoutMarker, withSegments } from "./jpeg/streams.js";
import { largestDifference, psnr, streamOf, testPicture } from "./pictures.js";

const scratch = scratchFolder();

const WORKER = `import * as registry from ${JSON.stringify(join(root, "src/codecs/registry.ts"))};
onmessage = ({ data: [name, ...args] }) => registry[name](...args).then(postMessage, ({ code }) => postMessage({ code }));`;
const PAGE = `<link rel="icon" href="data:,"><script type="module">
const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
window.call = (args) => new Promise((resolve) => {
  worker.onmessage = ({ data }) => resolve(data);
  worker.postMessage(args);
});</script>`;

describe.skipIf(!hasPrograms("chromium"))("the picture codecs in a Chromium worker, bundled by Vite", () => {
  const complaints = [];
  let browser = null;
  let server = null;
  let call = null;

  beforeAll(async () => {
    writeFileSync(join(scratch, "worker.js"), WORKER);
    writeFileSync(join(scratch, "index.html"), PAGE);
    const config = {
      root: scratch,
      configFile: false,
      customLogger: { ...createLogger("silent"), warn: (message) => complaints.push(message) },
      // The package maps this import to its built files, and here we bundle the source.
      resolve: { alias: { "#jpeg-backend": join(root, "src/codecs/jpeg/backend-browser.ts") } },
      preview: { host: "127.0.0.1", port: 0 },
    };
    await build(config);
    server = await preview(config);
    browser = await launchChromium();
    const page = await browser.newPage();
    page.on("console", (message) => complaints.push(message.text()));
    await page.goto(`http://127.0.0.1:${server.httpServer.address().port}/`);
    call = (...args) => page.evaluate((each) => window.call(each), args);
  });

  afterAll(async () => {
    await browser?.close();
    await server?.close();
  });

  const fixture = (name) => new Uint8Array(readFileSync(new URL(`fixtures/${name}`, import.meta.url)));
  const plain = () => libjpegStream(75, 600);

  it.each([
    ["4:2:0", plain],
    ["progressive", () => libjpegStream(75, 50, { progressive: true })],
    ["grey", () => libjpegStream(75, 50, {}, "b-w")],
    ["RGB", async () => withSegments(await libjpegStream(75, 50, { chromaSubsampling: "4:4:4" }), adobe(0))],
    [
      "rotated, tagged",
      async () =>
        withSegments(
          await sharp(await plain())
            .withIccProfile("p3")
            .toBuffer(),
          exif(6),
        ),
    ],
    ["Adobe CMYK", () => libjpegStream(30, 20, {}, "cmyk")],
    ["plain CMYK", async () => withoutMarker(await libjpegStream(30, 20, {}, "cmyk"), 0xee)],
    ["YCCK", async () => withSegments(withoutMarker(await libjpegStream(30, 20, {}, "cmyk"), 0xee), adobe(2))],
    ["arithmetic", () => fixture("arithmetic.jpg")],
    ["lossless", () => losslessRow(12, [4, -5, 6])],
  ])("decodes %s JPEG as Node does", async (_, make) => {
    const stream = streamOf("jpeg", await make());
    const [here, there] = [await decodeStream(stream), await call("decodeStream", stream)];
    expect(there.raster.width).toBe(here.raster.width);
    expect(largestDifference(there.raster.data, here.raster.data)).toBeLessThanOrEqual(1);
  });

  it("reduces JPEG to nearly the same picture", async () => {
    const stream = streamOf("jpeg", await libjpegStream(403, 301));
    const [here, there] = [
      await decodeStream(stream, { reduction: 2 }),
      await call("decodeStream", stream, { reduction: 2 }),
    ];
    expect(psnr(there.raster.data, here.raster.data)).toBeGreaterThan(30);
  });

  it("decodes the same region of a JPEG", async () => {
    const args = [streamOf("jpeg", await plain()), { region: { x: 40, y: 30, width: 20, height: 550 } }];
    const [here, there] = [await decodeStream(...args), await call("decodeStream", ...args)];
    expect(largestDifference(there.raster.data, here.raster.data)).toBeLessThanOrEqual(1);
  });

  it("refuses a cut JPEG stream", async () => {
    expect(await call("decodeStream", streamOf("jpeg", (await plain()).slice(0, -900)))).toEqual({ code: "damaged" });
  });

  it("writes grey JPEG that Node reads", async () => {
    const source = testPicture(50, 40, 1);
    const { raster } = await decodeStream(await call("encodeStream", "jpeg", source, { quality: 95 }));
    expect(psnr(raster.data, source.data)).toBeGreaterThan(35);
  });

  it.each([
    ["jpeg2000", { step: 9 }],
    ["jpeg2000", {}],
    ["jpegls", {}],
  ])("writes and reads %s (%o) exactly as Node does", async (coder, options) => {
    const source = testPicture(70, 45, 3, 12);
    const stream = await encodeStream(coder, source, options);
    expect(await call("encodeStream", coder, source, options)).toEqual(stream);
    expect(await call("decodeStream", stream)).toEqual(await decodeStream(stream));
  });

  it("draws no warning from Vite, and logs nothing", () => {
    expect(complaints).toEqual([]);
  });
});
