import type { CodedPage, LayoutObject } from "../../document/model/coded-page.js";
import { baseColourToRgb } from "../../raster/colour.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import { PLACE_KEY } from "../conventions.js";
import { contains, invert, multiply } from "../geometry.js";
import { ContentStream, type Drawing, imageMatrix } from "./content-stream.js";
import { type ImageContext, type ImageXObject, imageOf, maskOf } from "./image-xobjects.js";
import { type LayerPart, leftOver, maskFor, type PlacedLayer, partsOf, placeInWindow } from "./placement.js";
import { real } from "./syntax.js";

const BLACK = [0, 0, 0];
const WHITE = [255, 255, 255];

/** One layout object that is being drawn. */
interface Painting {
  stream: ContentStream;
  window: Rectangle;
  mask?: PlacedLayer;
  context: ImageContext;
}

function within(areas: Rectangle[], bounds: Rectangle): Rectangle[] {
  return areas.flatMap((area) => intersect(area, bounds) ?? []);
}

/** The last resort, for a mask that can be neither an image's own nor a stencil. */
async function throughLuminosity(
  { stream, window, context }: Painting,
  mask: PlacedLayer,
  draw: () => void,
): Promise<void> {
  const shape = new ContentStream(context.file);
  shape.fill(leftOver(window, mask), WHITE);
  for (const { pixels, area } of partsOf(mask)) shape.draw(await maskOf(mask, pixels), area, mask.covered);
  stream.through(shape, window, draw);
}

/** Notes where a picture belongs, if it is drawn at another area. */
function withTruePlace(picture: ImageXObject, own: Rectangle, drawn: Rectangle): ImageXObject {
  if (contains(own, drawn) && contains(drawn, own)) return picture;
  const place = multiply(imageMatrix(own), invert(imageMatrix(drawn))).map((value) => real(value, 12));
  return { ...picture, dictionary: { ...picture.dictionary, [PLACE_KEY]: place } };
}

async function paintPicture(
  painting: Painting,
  image: PlacedLayer,
  part: LayerPart,
  picture: ImageXObject,
): Promise<void> {
  const { stream, window, mask } = painting;
  if (!mask) return stream.draw(picture, part.area, image.covered);
  const fitted = picture.opacity ? undefined : maskFor(part, image, mask);
  if (!fitted) {
    return throughLuminosity(painting, mask, () =>
      picture.opacity
        ? stream.drawGrouped(picture, part.area, image.covered)
        : stream.draw(picture, part.area, image.covered),
    );
  }
  const opacity = await maskOf(mask, fitted.pixels);
  const masked = { ...withTruePlace(picture, part.area, fitted.area), opacity };
  stream.draw(masked, fitted.area, intersect(image.covered, mask.covered) as Rectangle);
  // Beyond the end of its mask, a layout object is opaque.
  for (const clip of within(leftOver(window, mask), image.covered)) stream.draw(picture, part.area, clip);
}

async function paintColour(painting: Painting, areas: Rectangle[], rgb: readonly number[]): Promise<void> {
  const { stream, window, mask } = painting;
  const masked = mask ? within(areas, mask.covered) : [];
  if (!mask || masked.length === 0) return stream.fill(areas, rgb);
  if (mask.layer.components[0].depth > 1 || mask.layer.components.length > 1) {
    return throughLuminosity(painting, mask, () => stream.fill(areas, rgb));
  }
  for (const { pixels, area } of partsOf(mask)) {
    const stencil = await maskOf(mask, pixels);
    for (const clip of masked) stream.stencil(stencil, area, clip, rgb);
  }
  for (const beyond of leftOver(window, mask)) stream.fill(within(areas, beyond), rgb);
}

async function drawObject(stream: ContentStream, window: LayoutObject, context: ImageContext): Promise<void> {
  const colours = window.combined ?? window.image;
  const shape = window.combined ? undefined : window.mask;
  const { limits } = context;
  // A T.45 image colours the symbols of its mask.
  const image = await placeInWindow(colours, window, { limits, mask: shape?.layer });
  const mask = await placeInWindow(shape, window, { limits });
  const painting = { stream, window, mask, context };
  if (image) {
    for (const part of partsOf(image, mask)) {
      await paintPicture(
        painting,
        image,
        part,
        await imageOf(image, window.combined !== undefined, context, part.pixels),
      );
    }
  }
  const base = colours?.baseColour ? await baseColourToRgb(colours.baseColour) : BLACK;
  await paintColour(painting, leftOver(window, image), base);
}

/**
 * Writes the page's pictures, and returns the operators that draw them. These are for a space of page units, with the
 * origin at the top left and y running upwards, so a `cm` before them puts the page anywhere.
 */
export async function drawPage(page: CodedPage, context: ImageContext): Promise<Drawing> {
  const stream = new ContentStream(context.file);
  const whole = { x: 0, y: 0, width: page.width, height: page.height };
  const { colour = "white" } = page;
  if (colour !== "white" && colour !== "transparent") {
    stream.fill([whole], colour === "black" ? BLACK : await baseColourToRgb(colour));
  }
  for (const object of page.layoutObjects) {
    if (intersect(object, whole)) await drawObject(stream, object, context);
  }
  return stream;
}
