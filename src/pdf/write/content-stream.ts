import type { Rectangle } from "../../raster/raster.js";
import { INSET } from "../conventions.js";
import { contains, type PdfMatrix } from "../geometry.js";
import type { ObjectWriter } from "./file.js";
import type { ImageXObject } from "./image-xobjects.js";
import { type Dictionary, latin1, operation } from "./syntax.js";

/** Operators, and the resources that they name. */
export interface Drawing {
  content: string;
  resources: Record<string, Dictionary | undefined>;
}

function inset({ x, y, width, height }: Rectangle): [x: number, y: number, width: number, height: number] {
  return [x + INSET, INSET - y - height, width - 2 * INSET, height - 2 * INSET];
}

/** Maps an image's unit square to an area of the page. */
export function imageMatrix(area: Rectangle): PdfMatrix {
  const [x, y, width, height] = inset(area);
  return [width, 0, 0, height, x, y];
}

/** The components are rounded up, because MuPDF rounds down on the way back to 8 bits. */
function setColour(rgb: readonly number[]): string {
  return operation("rg", ...rgb.map((value) => Math.ceil((value / 255) * 1e4) / 1e4));
}

/** A picture of one bit as an image mask, which paints where the coder has 1. */
function asStencil(mask: ImageXObject): ImageXObject {
  return { ...mask, dictionary: { ...mask.dictionary, ImageMask: true, ColorSpace: undefined, Decode: undefined } };
}

function writePicture(file: ObjectWriter, { width, height, dictionary, data, opacity }: ImageXObject): string {
  const isStencil = opacity?.dictionary.BitsPerComponent === 1;
  const mask = opacity && {
    [isStencil ? "Mask" : "SMask"]: writePicture(file, isStencil ? asStencil(opacity) : opacity),
  };
  const image = { Type: "/XObject", Subtype: "/Image", Width: width, Height: height, ...dictionary, ...mask };
  return file.sharedStream(image, data);
}

/** Paints in a space of page units, with the origin at the top left and y running upwards. Areas have y down. */
export class ContentStream implements Drawing {
  content = "";
  readonly resources: Record<string, Dictionary> = {};
  private names = 0;

  constructor(private readonly file: ObjectWriter) {}

  fill(areas: Rectangle[], rgb: readonly number[]): void {
    if (areas.length === 0) return;
    this.content += setColour(rgb);
    for (const area of areas) this.content += operation("re f", ...inset(area));
  }

  draw(picture: ImageXObject, area: Rectangle, clip: Rectangle): void {
    const name = this.name("XObject", writePicture(this.file, picture));
    const clipping = contains(clip, area) ? "" : operation("re W n", ...inset(clip));
    this.content += `q\n${clipping}${operation("cm", ...imageMatrix(area))}${name} Do\nQ\n`;
  }

  /** Paints a colour through a mask of one bit. */
  stencil(mask: ImageXObject, area: Rectangle, clip: Rectangle, rgb: readonly number[]): void {
    this.content += setColour(rgb);
    this.draw(asStencil(mask), area, clip);
  }

  /** Draws through a luminosity mask (ISO 32000-1, 11.6.5.2), which pdf.js 4 and 5 ignore in Safari and Node. */
  through(mask: Drawing, window: Rectangle, draw: () => void): void {
    const G = this.group(mask, window, "/DeviceGray");
    this.content += `q\n${this.name("ExtGState", { SMask: { S: "/Luminosity", G } })} gs\n`;
    draw();
    this.content += "Q\n";
  }

  /** An image's own alpha would take the place of the mask in force, unless a group stands between them. */
  drawGrouped(picture: ImageXObject, area: Rectangle, clip: Rectangle): void {
    const group = new ContentStream(this.file);
    group.draw(picture, area, clip);
    this.content += `${this.name("XObject", this.group(group, clip))} Do\n`;
  }

  private group({ content, resources }: Drawing, window: Rectangle, space?: string): string {
    const [x, y, width, height] = inset(window);
    const form = {
      Type: "/XObject",
      Subtype: "/Form",
      BBox: [x, y, x + width, y + height],
      Group: { S: "/Transparency", CS: space },
      Resources: resources,
    };
    return this.file.sharedStream(form, latin1(content));
  }

  private name(kind: "XObject" | "ExtGState", value: string | Dictionary): string {
    const name = `${kind[0]}${++this.names}`;
    this.resources[kind] ??= {};
    this.resources[kind][name] = value;
    return `/${name}`;
  }
}
