import sharp from "sharp";

export type Box = [left: number, top: number, right: number, bottom: number];
export type Rgb = [number, number, number];

export interface Style {
  /** In pixels. */
  size: number;
  colour?: Rgb;
  bold?: boolean;
  italic?: boolean;
  align?: "left" | "centre" | "justify";
}

export interface Word {
  text: string;
  box: Box;
}

/** Lines of words. */
export type Paragraph = Word[][];

/** A word's ink. `top` counts from the baseline. */
interface Ink {
  text: string;
  width: number;
  height: number;
  top: number;
  coverage: Uint8Array;
}

const INK: Rgb = [34, 30, 32];

async function inkOf(text: string, { size, bold, italic }: Style): Promise<Ink> {
  const font = `font-family="Liberation Serif" font-size="${size}" font-weight="${bold ? "bold" : "normal"}" font-style="${italic ? "italic" : "normal"}"`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${size * (text.length + 2)}" height="${size * 3}">
    <rect width="100%" height="100%"/><text x="${size}" y="${size * 2}" fill="white" ${font}>${text}</text></svg>`;
  const { data, info } = await sharp(Buffer.from(svg))
    .trim({ threshold: 8, lineArt: true })
    .extractChannel(1)
    .raw()
    .toBuffer({ resolveWithObject: true });
  return { text, width: info.width, height: info.height, top: -(info.trimOffsetTop ?? 0) - size * 2, coverage: data };
}

function breakLines(words: Ink[], measure: number, space: number): Ink[][] {
  const lines: Ink[][] = [];
  let used = measure;
  for (const word of words) {
    used += space + word.width;
    if (used > measure) {
      lines.push([]);
      used = word.width;
    }
    lines[lines.length - 1].push(word);
  }
  return lines;
}

/** A white RGB page on which text is set from the top down. It knows exactly where each word is. */
export class Sheet {
  readonly pixels: Uint8Array;
  readonly paragraphs: Paragraph[] = [];
  /** How far down the page is filled. */
  y = 0;

  constructor(
    readonly width: number,
    readonly height: number,
    readonly margin: number,
  ) {
    this.pixels = new Uint8Array(width * height * 3).fill(255);
  }

  get measure(): number {
    return this.width - 2 * this.margin;
  }

  async paragraph(text: string, style: Style): Promise<void> {
    const { size, align = "justify" } = style;
    const space = size * 0.3;
    const lines = breakLines(
      await Promise.all(text.split(/\s+/).map((word) => inkOf(word, style))),
      this.measure,
      space,
    );
    const set = lines.map((line, index) => {
      const spare = this.measure - line.reduce((sum, { width }) => sum + width + space, -space);
      const gap = align === "justify" && index < lines.length - 1 ? space + spare / (line.length - 1) : space;
      let x = this.margin + (align === "centre" ? spare / 2 : 0);
      this.y += Math.round(size * 1.3);
      return line.map((ink) => {
        const word = this.print(ink, Math.round(x), style.colour ?? INK);
        x += ink.width + gap;
        return word;
      });
    });
    this.paragraphs.push(set);
    this.y += Math.round(size * 0.6);
  }

  /** Sets a row of a table, each cell ending at its share of the measure except the first, which starts the row. */
  async row(cells: string[], style: Style): Promise<void> {
    this.y += Math.round(style.size * 1.45);
    const line: Word[] = [];
    for (const [column, cell] of cells.entries()) {
      const inks = await Promise.all(cell.split(" ").map((word) => inkOf(word, style)));
      const space = Math.round(style.size * 0.3);
      const width = inks.reduce((sum, ink) => sum + ink.width + space, -space);
      let x =
        this.margin + (column === 0 ? 0 : Math.round(this.measure * (1 - 0.2 * (cells.length - 1 - column))) - width);
      for (const ink of inks) {
        line.push(this.print(ink, x, INK));
        x += ink.width + space;
      }
    }
    this.paragraphs.push([line]);
  }

  /** Draws SVG elements across the measure. Their coordinates are pixels. */
  async picture(elements: string, height: number): Promise<void> {
    const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${this.measure}" height="${height}">${elements}</svg>`;
    const data = await sharp(Buffer.from(svg)).flatten({ background: "white" }).raw().toBuffer();
    const stride = this.measure * 3;
    for (let row = 0; row < height; row++) {
      this.pixels.set(data.subarray(row * stride, (row + 1) * stride), (this.y++ * this.width + this.margin) * 3);
    }
  }

  private print({ text, width, height, top, coverage }: Ink, left: number, colour: Rgb): Word {
    for (let i = 0; i < coverage.length; i++) {
      const at = ((this.y + top + Math.floor(i / width)) * this.width + left + (i % width)) * 3;
      for (let c = 0; c < 3; c++) this.pixels[at + c] += ((colour[c] - this.pixels[at + c]) * coverage[i]) / 255;
    }
    return { text, box: [left, this.y + top, left + width, this.y + top + height] };
  }
}
