import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { expect, it, onTestFinished } from "vitest";
import { htxFromLayout } from "../../htx/from-layout.js";
import { launchChromium } from "../../scripts/chromium.js";
import { withText } from "../../src/document/text/page-text.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { bitmapFrom, flat, largestDifference, layerOf, pageOf } from "../render/pages.js";
import { hasPrograms, scratchFolder } from "../support/environment.js";
import { eventually, plainHost } from "../viewer/browser.js";
import { folderOf, site } from "./client.js";

const scratch = scratchFolder();
const HTML = '<!doctype html><div id="view" style="width:400px;height:400px"></div><script src="/viewer.js"></script>';

/** The only ink is one word's box, in the last tile, with stripes so fine that only full-size tiles show them. */
async function stripedPage() {
  const [width, height, box] = [2101, 1503, [2050, 1450, 2090, 1490]];
  const isInk = (x, y) => x >= box[0] && y >= box[1] && x < box[2] && y < box[3] && (x - box[0]) % 4 < 2;
  const mask = { layer: await layerOf(bitmapFrom(width, height, isInk), {}, "jbig2") };
  const page = pageOf(width, height, [{ mask, image: { baseColour: flat(200, 0, 0) } }]);
  return withText(page, htxFromLayout({ width, height, lines: [{ words: [{ text: "harbour", box }] }] }));
}

/** Runs in the browser. It goes from a manifest, by way of a search, to a view that the hit fills. */
async function zoomToHit(address) {
  const json = async (url) => (await fetch(url)).json();
  const manifest = await json(address);
  const [hit] = (await json(`${manifest.service[0]["@id"]}?q=harbour`)).resources;
  const [canvas, box] = hit.on.split("#xywh=");
  const [service] = manifest.items.find(({ id }) => id === canvas).items[0].items[0].body.service;
  const settings = { id: "view", drawer: "canvas", crossOriginPolicy: "Anonymous", showNavigationControl: false };
  window.viewer = OpenSeadragon({ ...settings, tileSources: `${service.id}/info.json` });
  await new Promise((resolve) => viewer.addOnceHandler("tile-loaded", resolve));
  viewer.viewport.fitBounds(viewer.viewport.imageToViewportRectangle(...box.split(",").map(Number)), true);
}

it.skipIf(!hasPrograms("chromium"))("OpenSeadragon on another origin zooms in on a search hit", async () => {
  const book = await encodeJpm([pageOf(50, 50, []), await stripedPage()]);
  const { url } = await site(folderOf(scratch, { "book.jpm": book }), { cors: true });
  const script = readFileSync(createRequire(import.meta.url).resolve("openseadragon"));
  const host = await plainHost({ "/": HTML, "/viewer.js": script });
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const tab = await browser.newPage();
  const statuses = new Set();
  tab.on("response", (response) => response.url().startsWith(url) && statuses.add(response.status()));
  await tab.goto(host);
  await tab.evaluate(zoomToHit, `${url}book.jpm/manifest.json`);

  // A pixel of the page is ten of the view, so the middles of the stripes are 20 apart.
  const stripes = () =>
    Array.from({ length: 20 }, (_, i) => [...viewer.drawer.context.getImageData(10 + 20 * i, 10 + 20 * i, 1, 1).data]);
  const expected = Array(10).fill([200, 0, 0, 255, 255, 255, 255, 255]).flat();
  await eventually(async () => largestDifference((await tab.evaluate(stripes)).flat(), expected)).toBeLessThan(40);
  expect([...statuses]).toEqual([200]);
});
