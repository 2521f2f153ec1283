import type { CodedPage, LayoutObject, PageObject } from "../../document/model/coded-page.js";
import { baseColourToRgb } from "../../raster/colour.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import { INSET } from "../conventions.js";
import { contains } from "../geometry.js";
import type { PdfFile } from "./file.js";
import { type ImageContext, type ImageXObject, imageOf, maskOf } from "./image-xobjects.js";
import { type Dictionary, latin1, operation } from "./syntax.js";

const BLACK = [0, 0, 0];
const WHITE = [255, 255, 255];

/** A picture and where it lies, in page units from the top left. */
interface PlacedImage {
  picture: ImageXObject;
  area: Rectangle;
  /** The part of the window that it covers, in whole units. */
  covered: Rectangle;
}

interface Drawing {
  /** Operators for a space of page units, with the origin at the top left and y running upwards. */
  content: string;
  resources: Dictionary;
}

function inset({ x, y, width, height }: Rectangle): [x: number, y: number, width: number, height: number] {
  return [x + INSET, INSET - y - height, width - 2 * INSET, height - 2 * INSET];
}

/** The components are rounded up, because MuPDF rounds down on the way back to 8 bits. */
function setColour(rgb: readonly number[]): string {
  return operation("rg", ...rgb.map((value) => Math.ceil((value / 255) * 1e4) / 1e4));
}

function place(picture: ImageXObject, { scale, crop }: PageObject, window: Rectangle): PlacedImage | undefined {
  const area = {
    x: window.x - (crop?.x ?? 0),
    y: window.y - (crop?.y ?? 0),
    width: scale ? (picture.width * scale.x[0]) / scale.x[1] : picture.width,
    height: scale ? (picture.height * scale.y[0]) / scale.y[1] : picture.height,
  };
  const whole = { ...area, width: Math.floor(area.width), height: Math.floor(area.height) };
  const covered = intersect(whole, window);
  return covered && { picture, area, covered };
}

/** The parts of the window, to the right and below, that the image does not cover. */
function leftOver(window: Rectangle, placed: PlacedImage | undefined): Rectangle[] {
  if (!placed) return [window];
  const { width, height } = placed.covered;
  return [
    { x: window.x + width, y: window.y, width: window.width - width, height },
    { x: window.x, y: window.y + height, width: window.width, height: window.height - height },
  ].filter((area) => area.width > 0 && area.height > 0);
}

function writePicture(file: PdfFile, { width, height, dictionary, data, opacity }: ImageXObject): string {
  const SMask = opacity && writePicture(file, opacity);
  const image = { Type: "/XObject", Subtype: "/Image", Width: width, Height: height, ...dictionary, SMask };
  return file.sharedStream(image, data);
}

/** A content stream and the resources that it names. */
class ContentStream implements Drawing {
  content = "";
  readonly resources: Record<string, Dictionary> = {};
  private names = 0;

  constructor(private readonly file: PdfFile) {}

  fill(areas: Rectangle[], rgb: readonly number[]): void {
    if (areas.length === 0) return;
    this.content += setColour(rgb);
    for (const area of areas) this.content += operation("re f", ...inset(area));
  }

  draw({ picture, area, covered }: PlacedImage): void {
    const [x, y, width, height] = inset(area);
    const name = this.name("XObject", writePicture(this.file, picture));
    const clip = contains(covered, area) ? "" : operation("re W n", ...inset(covered));
    this.content += `q\n${clip}${operation("cm", width, 0, 0, height, x, y)}${name} Do\nQ\n`;
  }

  /** Paints a colour through a mask of one bit. */
  stencil(mask: PlacedImage, rgb: readonly number[]): void {
    this.content += setColour(rgb);
    const dictionary = { ...mask.picture.dictionary, ImageMask: true, ColorSpace: undefined, Decode: undefined };
    this.draw({ ...mask, picture: { ...mask.picture, dictionary } });
  }

  /** Draws through a mask of any size and place (ISO 32000-1, 11.6.5.2). */
  through(mask: PlacedImage, window: Rectangle, draw: () => void): void {
    const G = this.group(window, "/DeviceGray", (group) => {
      group.fill(leftOver(window, mask), WHITE);
      group.draw(mask);
    });
    this.content += `q\n${this.name("ExtGState", { SMask: { S: "/Luminosity", G } })} gs\n`;
    draw();
    this.content += "Q\n";
  }

  /** An image's own alpha would take the place of the mask in force, unless a group stands between them. */
  drawGrouped(image: PlacedImage): void {
    const form = this.group(image.covered, undefined, (group) => group.draw(image));
    this.content += `${this.name("XObject", form)} Do\n`;
  }

  private group(window: Rectangle, space: string | undefined, draw: (group: ContentStream) => void): string {
    const group = new ContentStream(this.file);
    draw(group);
    const [x, y, width, height] = inset(window);
    const form = {
      Type: "/XObject",
      Subtype: "/Form",
      BBox: [x, y, x + width, y + height],
      Group: { S: "/Transparency", CS: space },
      Resources: group.resources,
    };
    return this.file.sharedStream(form, latin1(group.content));
  }

  private name(kind: "XObject" | "ExtGState", value: string | Dictionary): string {
    const name = `${kind[0]}${++this.names}`;
    this.resources[kind] ??= {};
    this.resources[kind][name] = value;
    return `/${name}`;
  }
}

async function drawObject(stream: ContentStream, window: LayoutObject, context: ImageContext): Promise<void> {
  const colours = window.combined ?? window.image;
  const shape = window.combined ? undefined : window.mask;
  const role = { mask: shape?.layer, endsInMask: window.combined !== undefined };
  const image = colours?.layer && place(await imageOf(colours.layer, role, context), colours, window);
  const mask = shape?.layer && place(await maskOf(shape.layer, context), shape, window);
  const base = colours?.baseColour ? await baseColourToRgb(colours.baseColour) : BLACK;
  const alpha = image?.picture.opacity;
  if (!mask) {
    if (image) stream.draw(image);
    stream.fill(leftOver(window, image), base);
  } else if (!image && mask.picture.dictionary.BitsPerComponent === 1) {
    stream.stencil(mask, base);
    stream.fill(leftOver(window, mask), base);
  } else if (image && !alpha && contains(mask.area, image.area) && contains(image.area, mask.area)) {
    stream.draw({ ...image, picture: { ...image.picture, opacity: mask.picture } });
    stream.fill(leftOver(window, image), base);
  } else {
    stream.through(mask, window, () => {
      if (alpha) stream.drawGrouped(image);
      else if (image) stream.draw(image);
      stream.fill(leftOver(window, image), base);
    });
  }
}

/** Writes the page's pictures, and returns the operators that draw them. */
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
