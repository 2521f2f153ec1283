import { readFileSync } from "node:fs";
import sharp from "sharp";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { encodeJpm } from "../../src/document/write/writer.js";
import { serve } from "../../src/server/serve.js";
import { bitmapFrom, largestDifference, layerOf, noise, pageOf, samplesFrom, scaledBy } from "../render/pages.js";
import { corpus, hasCorpus, scratchFolder } from "../support/environment.js";
import { bookPage } from "./book.js";
import { folderOf, get, site } from "./client.js";

const scratch = scratchFolder();
const random = noise(3);
const colours = Array.from({ length: 60 }, () => [random(256), random(256), random(256)]);
const squares = samplesFrom(1000, 600, (x, y) => colours[Math.floor(y / 100) * 10 + Math.floor(x / 100)]);
const pageOfSamples = async (samples, rest) =>
  pageOf(samples.width, samples.height, [{ image: { layer: await layerOf(samples) } }], rest);
const pictureOf = ({ data, width, height }) => sharp(data, { raw: { width, height, channels: 3 } });

async function pixelsOf(picture) {
  const { data, info } = await picture.toColourspace("srgb").removeAlpha().raw().toBuffer({ resolveWithObject: true });
  return { data, width: info.width, height: info.height };
}

const folder = folderOf(scratch, {
  "a.jpm": await encodeJpm([
    await pageOfSamples(squares),
    await pageOfSamples({ ...squares, ...(await pixelsOf(pictureOf(squares).rotate(270))) }, { rotation: 90 }),
    await bookPage(30),
    await bookPage(30, { resolution: { capture: { x: 200, y: 100 } } }),
    pageOf(70_000, 10, []),
  ]),
});

let server = {};
beforeAll(async () => {
  server = await serve(folder, { port: 0, jobs: 1 });
});
afterAll(() => server.close());
const ask = (path, headers) => get(server.url, `/a.jpm/${path}`, headers);

/** A request, the part of the image that it means, and its size. Each part is made of whole or half squares. */
const formsFor = (height) => [
  ["full/max", [0, 0, 1000, height], [1000, height]],
  ["square/max", [(1000 - height) / 2, 0, height, height], [height, height]],
  ["200,100,300,200/max", [200, 100, 300, 200], [300, 200]],
  ["800,400,900,900/max", [800, 400, 200, height - 400], [200, height - 400]],
  ["pct:10,50,25.0,50/max", [100, height / 2, 250, height / 2], [250, height / 2]],
  ["full/500,", [0, 0, 1000, height], [500, height / 2]],
  ["0,0,400,200/,100", [0, 0, 400, 200], [200, 100]],
  ["0,0,400,400/320,120", [0, 0, 400, 400], [320, 120]],
  ["0,0,400,200/!200,200", [0, 0, 400, 200], [200, 100]],
  ["0,0,400,200/!5000,5000", [0, 0, 400, 200], [400, 200]],
  ["0,0,400,200/pct:40", [0, 0, 400, 200], [160, 80]],
  ["100,100,200,100/%5E400,", [100, 100, 200, 100], [400, 200]],
  ["100,100,200,100/^!600,200", [100, 100, 200, 100], [400, 200]],
  ["100,100,200,100/^pct:150", [100, 100, 200, 100], [300, 150]],
];

/** The largest difference from sharp's picture, at places that are away from the squares' edges. */
async function differenceFrom(expected, { body }) {
  const found = await pixelsOf(sharp(body));
  expect([found.width, found.height]).toEqual([expected.width, expected.height]);
  const at = ({ data, width }, x, y) => data.subarray(3 * (y * width + x), 3 * (y * width + x + 1));
  const differences = [];
  for (let y = 5; y < expected.height - 5; y += 7) {
    for (let x = 5; x < expected.width - 5; x += 7) {
      const corners = [-5, 5].flatMap((dx) => [-5, 5].map((dy) => at(expected, x + dx, y + dy)));
      const isInside = corners.every((corner) => largestDifference(corner, at(expected, x, y)) === 0);
      if (isInside) differences.push(largestDifference(at(expected, x, y), at(found, x, y)));
    }
  }
  expect(differences.length).toBeGreaterThan(20);
  return Math.max(...differences);
}

async function checkForms(source, request) {
  for (const [form, [left, top, width, height], size] of formsFor(source.height)) {
    const part = pictureOf(source).extract({ left, top, width, height });
    const expected = await pixelsOf(part.resize(...size, { fit: "fill", kernel: "nearest" }));
    expect(await differenceFrom(expected, await request(`${form}/0/default.png`)), form).toBe(0);
  }
  const part = await pixelsOf(pictureOf(source).extract({ left: 0, top: 0, width: 300, height: 200 }));
  for (const rotation of ["90", "180", "270", "360", "90.0", "!0", "!90", "!180", "!270"]) {
    const mirrored = await pixelsOf(pictureOf(part).flop(rotation.startsWith("!")));
    const expected = await pixelsOf(pictureOf(mirrored).rotate(Number(rotation.replace("!", ""))));
    expect(await differenceFrom(expected, await request(`0,0,300,200/max/${rotation}/color.png`)), rotation).toBe(0);
  }
  expect(await differenceFrom(part, await request("0,0,300,200/max/0/default.jpg"))).toBeLessThan(10);
}

describe("an image request", () => {
  it("gives the right squares in every form", () => checkForms(squares, (path) => ask(`1/${path}`)));

  it("is of the upright page", () => checkForms(squares, (path) => ask(`2/${path}`)));

  it.skipIf(!hasCorpus())("gives the right squares of the IIIF validator's image", async () => {
    const source = await pixelsOf(sharp(readFileSync(corpus("schemas/iiif-test-image.png"))));
    const { get } = await site(
      folderOf(scratch, { "b.jpm": await encodeJpm([await pageOfSamples({ ...squares, ...source })]) }),
    );
    await checkForms(source, (path) => get(`/b.jpm/1/${path}`));
  });

  it.each([1, 2, 4])("gives tiles that join to the whole layered page, at a scale factor of %i", async (factor) => {
    const paper = await layerOf(
      samplesFrom(80, 40, () => [random(256), 200, random(256)]),
      {},
      "jpeg2000",
    );
    const mask = await layerOf(
      bitmapFrom(360, 180, () => random(2)),
      {},
      "jbig2",
    );
    const objects = [
      { image: { layer: paper, scale: scaledBy(3) } },
      { mask: { layer: mask, scale: { x: [2, 3], y: [2, 3] } } },
    ];
    const { get } = await site(folderOf(scratch, { "b.jpm": await encodeJpm([pageOf(240, 120, objects)]) }));
    const picture = async (...region) =>
      sharp((await get(`/b.jpm/1/${region}/${region[2] / factor},/0/default.png`)).body);
    const whole = await picture(0, 0, 240, 120);
    for (const region of [
      [0, 0, 128, 64],
      [128, 0, 112, 64],
      [128, 64, 112, 56],
    ]) {
      const [left, top, width, height] = region.map((value) => value / factor);
      const expected = await pixelsOf(whole.clone().extract({ left, top, width, height }));
      expect(largestDifference((await pixelsOf(await picture(...region))).data, expected.data)).toBeLessThanOrEqual(1);
    }
  });

  it("gives grey, and black and white", async () => {
    const lumas = colours.map(([red, green, blue]) => 0.299 * red + 0.587 * green + 0.114 * blue);
    const levels = async (quality) => {
      const { data } = await pixelsOf(sharp((await ask(`1/full/10,6/0/${quality}.png`)).body));
      return [...data];
    };
    const thrice = (values) => values.flatMap((value) => [value, value, value]);
    expect(largestDifference(await levels("gray"), thrice(lumas))).toBeLessThan(1);
    expect(await levels("bitonal")).toEqual(thrice(lumas.map((luma) => (luma < 127.5 ? 0 : 255))));
  });

  it.each([
    ["1/999,599,1,1/1,1", 1, 1],
    ["1/512,512,488,88/61,11", 61, 11],
    ["1/0,0,1000,1/90,", 90, 1],
    ["3/full/90,", 90, 45],
    ["3/full/,120", 240, 120],
    ["4/full/max", 80, 80],
    ["4/0,40,80,40/max", 80, 40],
    ["5/full/max", 65_500, 9],
  ])("for %s has %i by %i pixels", async (path, width, height) => {
    const { body, headers } = await ask(`${path}/0/default.jpg`);
    expect([headers["content-type"], await sharp(body).metadata()]).toMatchObject(["image/jpeg", { width, height }]);
  });

  it("takes a stored thumbnail only for a JPEG that is no larger", async () => {
    const paths = ["8,/0/default.jpg", "8,/0/default.png", "40,/0/default.jpg"];
    const pictures = await Promise.all(paths.map(async (path) => pixelsOf(sharp((await ask(`3/full/${path}`)).body))));
    expect(pictures.map(({ data }) => Math.round(data.at(-1) / 10))).toEqual([10, 3, 3]);
  });

  it.each([
    [
      "region",
      ["all", "0,0,0,10", "1000,0,5,5", "-1,0,5,5", "1.5,0,5,5", "1,2,3", "pct:100,0,5,5", "pct:0,0,0,5"],
      "%/max/0/default.jpg",
    ],
    [
      "size",
      [
        "full",
        "^full",
        ",",
        "0,",
        "5,0",
        "!5,",
        "1001,",
        ",601",
        "9,601",
        "pct:0",
        "pct:101",
        "^9000,9000",
        "^99999,1",
      ],
      "full/%/0/default.jpg",
    ],
    ["rotation", ["45", "-90", "450", "!", "x", "!!0"], "full/max/%/default.jpg"],
    ["quality", ["grey.jpg", "native.jpg", "constructor.jpg"], "full/max/0/%"],
    ["format", ["default", "default.gif", "default.jpg.png"], "full/max/0/%"],
  ])("with a wrong %s gets 400", async (part, values, form) => {
    for (const value of values) {
      const reply = await ask(`1/${form.replace("%", value)}`);
      expect([reply.status, reply.json().error], value).toEqual([400, expect.stringContaining(part)]);
    }
  });

  it("for no page gets 404", async () => {
    for (const path of ["0/info.json", "6/info.json", "x/info.json", "6/full/max/0/default.jpg", "1/full/max/0", "6"]) {
      expect((await ask(path)).status, path).toBe(404);
    }
  });

  it("keeps to the server's limits", async () => {
    const { get } = await site(folder, { limits: { pixels: 5000 } });
    expect((await get("/a.jpm/3/info.json")).json().maxArea).toBe(5000);
    expect(await sharp((await get("/a.jpm/3/full/^max/0/default.png")).body).metadata()).toMatchObject({ width: 100 });
    expect((await get("/a.jpm/3/full/^200,/0/default.png")).status).toBe(400);
    expect((await get("/a.jpm/1/full/10,/0/default.png")).status).toBe(413);
  });

  it("is answered when a hundred come at once", async () => {
    const replies = await Promise.all(Array.from({ length: 100 }, (_, x) => ask(`1/${x},0,16,16/max/0/default.jpg`)));
    expect(replies.filter(({ status }) => status === 200)).toHaveLength(100);
  });
});

describe("info.json", () => {
  it("describes the upright page, its tiles and its sizes", async () => {
    const { headers, json } = await ask("2/info.json");
    expect(headers["content-type"]).toBe('application/ld+json;profile="http://iiif.io/api/image/3/context.json"');
    expect(json()).toMatchObject({
      id: `${server.url}a.jpm/2`,
      type: "ImageService3",
      protocol: "http://iiif.io/api/image",
      profile: "level2",
      width: 1000,
      height: 600,
      tiles: [{ width: 512, scaleFactors: [1, 2] }],
      sizes: [
        { width: 500, height: 300 },
        { width: 1000, height: 600 },
      ],
    });
  });

  it("is plain JSON for a client that asks for that, and is where the service's address leads", async () => {
    expect((await ask("1/info.json", { accept: "application/json" })).headers["content-type"]).toMatch(
      /^application\/json/,
    );
    expect(await ask("1")).toMatchObject({ status: 303, headers: { location: `${server.url}a.jpm/1/info.json` } });
  });
});
