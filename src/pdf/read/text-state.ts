import { FONT_NAME } from "../conventions.js";
import { IDENTITY, multiply, type PdfMatrix } from "../geometry.js";
import type { PdfFont } from "./fonts.js";
import { MOVES, type ShownGlyph } from "./graphics.js";
import { matrixFrom, numbersIn, type PdfValue } from "./objects.js";

/** The part of the graphics state that is about text, by the operator that sets each (ISO 32000-1, 9.3). */
export interface TextState {
  font?: PdfFont;
  size: number;
  Tc: number;
  Tw: number;
  Tz: number;
  TL: number;
  Tr: number;
  Ts: number;
}

export const INITIAL_TEXT_STATE: TextState = { size: 1, Tc: 0, Tw: 0, Tz: 100, TL: 0, Tr: 0, Ts: 0 };

const translation = (x: number, y: number): PdfMatrix => [1, 0, 0, 1, x, y];

/** Follows the text position through a content stream, and says where each glyph falls. */
export class Typesetter {
  /** How many characters came in fonts that do not say what they mean. */
  unreadable = 0;
  private matrix = IDENTITY;
  private lineMatrix = IDENTITY;
  private move: number = MOVES.block;

  /** Carries out any text operator but Tf, and returns the glyphs that it shows. */
  run(operator: string, operands: PdfValue[], state: TextState, ctm: PdfMatrix): ShownGlyph[] {
    const numbers = numbersIn(operands);
    const [x = 0, y = 0] = numbers;
    switch (operator) {
      case "Tc":
      case "Tw":
      case "Tz":
      case "TL":
      case "Tr":
      case "Ts":
        state[operator] = x;
        return [];
      case "BT":
      case "Tm":
        this.startLine(matrixFrom(numbers), operator === "BT" ? MOVES.block : MOVES.matrix);
        return [];
      case "TD":
      case "Td":
        if (operator === "TD") state.TL = -y;
        this.startLine(multiply(translation(x, y), this.lineMatrix), MOVES.offset);
        return [];
      case "T*":
      case "'":
      case '"':
        if (operator === '"') [state.Tw, state.Tc] = [x, y];
        this.run("Td", [0, -state.TL], state, ctm);
        return this.show(operands.slice(-1), state, ctm);
      case "Tj":
      case "TJ":
        return this.show(operands.slice(-1).flat(), state, ctm);
      default:
        return [];
    }
  }

  private startLine(matrix: PdfMatrix, move: number): void {
    this.matrix = this.lineMatrix = matrix;
    this.move = Math.max(this.move, move);
  }

  private show(parts: PdfValue[], state: TextState, ctm: PdfMatrix): ShownGlyph[] {
    const { font, size, Tc, Tw, Tz, Ts } = state;
    if (!font) return [];
    const { isVertical, ascent, descent } = font;
    const isOurs = font.name === FONT_NAME;
    const stretch = Tz / 100;
    const glyphs: ShownGlyph[] = [];
    const step = (distance: number): void => {
      this.matrix = multiply(isVertical ? translation(0, distance) : translation(distance * stretch, 0), this.matrix);
    };
    for (const part of parts) {
      if (typeof part === "number") step((-part * size) / 1000);
      for (const { text, advance, isSpaceCode } of part instanceof Uint8Array ? font.characters(part) : []) {
        const distance = (isVertical ? -advance : advance) * size + Tc + (isSpaceCode ? Tw : 0);
        const cell: PdfMatrix = isVertical
          ? [0, distance, size, 0, -size / 2, Ts]
          : [distance * stretch, 0, 0, (ascent + descent) * size, 0, Ts - descent * size];
        if (text === undefined) this.unreadable++;
        glyphs.push({
          text: text ?? "",
          cell: multiply(multiply(cell, this.matrix), ctm),
          move: this.move,
          isVertical,
          isOurs,
        });
        this.move = MOVES.none;
        step(distance);
      }
    }
    return glyphs;
  }
}
