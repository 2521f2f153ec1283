import { expect, it } from "vitest";
import { thumbnailOf } from "../../src/render/make-thumbnail.js";
import { renderPage } from "../../src/render/render.js";
import { thumbnailOptions } from "../../src/render/thumbnail.js";

it.for([
  [600, 800, 120, 160],
  [800, 600, 160, 120],
  [40, 90, 40, 90],
])("a page of %i by %i with no thumbnail is drawn as one would be stored", async ([width, height, ...size]) => {
  const page = { width, height, layoutObjects: [] };
  for (const small of [await thumbnailOf(page), await renderPage(page, thumbnailOptions(page, {}))]) {
    expect([small.width, small.height]).toEqual(size);
  }
});
