import { concatBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { type BaseColour, unsignedComponents } from "../../raster/colour-space.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import { boundsOf, cornersOf, IDENTITY, type Matrix, multiply, transformBounds, UNIT_SQUARE } from "../geometry.js";
import { deviceSpace, type PdfColourSpace, readColourSpace, toTarget } from "./colour.js";
import { streamBytes } from "./filters.js";
import { type PdfFont, readFont } from "./fonts.js";
import { readInlineImage } from "./inline-image.js";
import { Lexer } from "./lexer.js";
import { textOf } from "./load.js";
import { type Glyph, isWhite, type Mark, type SoftMask } from "./marks.js";
import { Dict, matrixFrom, numbersIn, type PdfValue } from "./objects.js";
import { Path } from "./path.js";
import { INITIAL_TEXT_STATE, type TextState, Typesetter } from "./text-state.js";

interface State extends TextState {
  ctm: Matrix;
  /** Absent when nothing is left. */
  clip: Rectangle | undefined;
  /** The clipping path is only somewhere within `clip`. */
  isShaped?: boolean;
  space?: PdfColourSpace;
  /** Absent for a pattern, or in a space that is not understood. */
  colour?: BaseColour;
  fillAlpha: number;
  strokeAlpha: number;
  blend?: string;
  softMask?: SoftMask | "other";
}

/** What all the pages of a file share. */
export interface ContentContext {
  limits?: Partial<Limits>;
  fonts: Map<Dict, PdfFont>;
  /** The optional content groups that are off. */
  hiddenGroups: Set<PdfValue>;
}

/** A marked-content sequence that is open. */
interface Span {
  isHidden: boolean;
  actualText?: string;
  firstGlyph: number;
}

function colourIn(space: PdfColourSpace | undefined, numbers: number[]): BaseColour | undefined {
  if (!space || numbers.length * 2 !== space.ranges.length) return undefined;
  const values = toTarget(space, numbers).map((value) => Math.round(255 * Math.max(0, Math.min(1, value || 0))));
  return { colourSpace: space.target, components: unsignedComponents(values.length, 8), values };
}

const PATH_OPERATORS = new Set(["m", "l", "c", "v", "y", "re"]);
const PAINT_OPERATORS = new Set(["n", "f", "F", "f*", "S", "s", "B", "B*", "b", "b*"]);
const INVISIBLE_TEXT_MODES = [3, 7];

/** Runs content streams, and notes what they put where. It decodes no picture. */
export class Interpreter {
  marks: Mark[] = [];
  readonly glyphs: Glyph[] = [];
  readonly typesetter = new Typesetter();
  private state: State;
  private saved: State[] = [];
  private readonly spans: Span[] = [];
  private path = new Path();
  private clipsNext = false;
  private depth = 0;
  private bytesRun = 0;

  constructor(
    private readonly box: Rectangle,
    private readonly context: ContentContext,
  ) {
    this.state = this.initialState(IDENTITY);
  }

  run(streams: Dict[], resources: Dict): void {
    const { limits } = this.context;
    const parts = streams.flatMap((stream) => {
      const bytes = streamBytes(stream, limits);
      // Even an empty form takes some work to run.
      this.bytesRun += bytes.length + 256;
      checkLimit("textBytes", this.bytesRun, limits);
      return [bytes, Uint8Array.of(10)];
    });
    const lexer = new Lexer(concatBytes(parts), limits);
    for (let operands = lexer.operands(); lexer.operator; operands = lexer.operands()) {
      if (lexer.operator === "ID") this.picture(readInlineImage(operands, lexer, resources, limits), resources);
      else this.execute(lexer.operator, operands, resources);
      checkLimit("boxes", this.marks.length + this.glyphs.length + this.saved.length + this.spans.length, limits);
    }
  }

  private initialState(ctm: Matrix): State {
    const space = deviceSpace(1);
    return {
      ...INITIAL_TEXT_STATE,
      ctm,
      clip: this.box,
      space,
      colour: colourIn(space, [0]),
      fillAlpha: 1,
      strokeAlpha: 1,
    };
  }

  private execute(operator: string, operands: PdfValue[], resources: Dict): void {
    const { state } = this;
    const numbers = numbersIn(operands);
    const named = (kind: string): Dict | undefined => resources.dict(kind)?.dict(String(operands[0]));
    if (PATH_OPERATORS.has(operator)) this.path.add(operator, numbers, state.ctm);
    else if (PAINT_OPERATORS.has(operator)) this.paint(operator);
    else if (operator === "W" || operator === "W*") this.clipsNext = true;
    else if (operator === "q") this.saved.push({ ...state });
    else if (operator === "Q") this.state = this.saved.pop() ?? state;
    else if (operator === "cm") state.ctm = multiply(matrixFrom(numbers), state.ctm);
    else if (operator === "gs") this.setParameters(named("ExtGState") ?? new Dict(), resources);
    else if (operator === "sh") this.other("vector art", state.clip);
    else if (operator === "Do") this.drawObject(named("XObject"), resources);
    else if (operator === "Tf") this.setFont(named("Font"), numbers[0]);
    else if (operator === "BMC" || operator === "BDC") this.openSpan(operands[1], resources);
    else if (operator === "EMC") this.closeSpan();
    else if (/^(g|rg|k|cs|scn?)$/.test(operator)) this.setColour(operator, operands, resources);
    else this.addText(this.typesetter.run(operator, operands, state, state.ctm));
  }

  private setColour(operator: string, operands: PdfValue[], resources: Dict): void {
    const { state } = this;
    const numbers = numbersIn(operands);
    if (operator === "cs") {
      state.space = readColourSpace(operands[0], resources, this.context.limits);
      state.colour = state.space && colourIn(deviceSpace(1), [0]);
      return;
    }
    if (!operator.startsWith("sc")) state.space = deviceSpace(numbers.length);
    state.colour = colourIn(state.space, numbers);
  }

  private setFont(stated: PdfValue, size: PdfValue): void {
    const { fonts, limits } = this.context;
    const font = stated instanceof Dict ? stated : new Dict();
    if (!fonts.has(font)) fonts.set(font, readFont(font, limits));
    this.state.font = fonts.get(font);
    this.state.size = typeof size === "number" ? size : 1;
  }

  private setParameters(parameters: Dict, resources: Dict): void {
    const { state } = this;
    state.fillAlpha = parameters.number("ca") ?? state.fillAlpha;
    state.strokeAlpha = parameters.number("CA") ?? state.strokeAlpha;
    const [[blend], [font, size], mask] = [parameters.list("BM"), parameters.list("Font"), parameters.get("SMask")];
    if (typeof blend === "string") state.blend = blend === "Normal" || blend === "Compatible" ? undefined : blend;
    if (font) this.setFont(font, size);
    if (mask) state.softMask = mask instanceof Dict ? this.readSoftMask(mask, resources) : undefined;
  }

  private readSoftMask(mask: Dict, resources: Dict): SoftMask | "other" {
    const { marks, state } = this;
    const group = mask.dict("G");
    if (!group || mask.name("S") !== "Luminosity" || mask.dict("TR") || mask.numbers("BC").some(Boolean))
      return "other";
    [this.marks, this.state] = [[], this.initialState(state.ctm)];
    this.runForm(group, resources);
    const drawn = this.marks;
    [this.marks, this.state] = [marks, state];
    const picture = drawn.at(-1);
    const isSimple = drawn.slice(0, -1).every((mark) => mark.kind === "fill" && isWhite(mark.colour));
    if (picture?.kind !== "picture" || picture.softMask || picture.colour || !isSimple) return "other";
    return { picture, bounds: boundsOf(drawn.flatMap((mark) => cornersOf(mark.bounds))) };
  }

  private isHidden(group: PdfValue): boolean {
    const members = group instanceof Dict && group.name("Type") === "OCMD" ? group.list("OCGs") : [group];
    return members.length > 0 && members.every((member) => this.context.hiddenGroups.has(member));
  }

  private openSpan(stated: PdfValue, resources: Dict): void {
    const properties = stated instanceof Dict ? stated : resources.dict("Properties")?.dict(String(stated));
    this.spans.push({
      isHidden: this.spans.at(-1)?.isHidden || this.isHidden(properties),
      actualText: this.spans.at(-1)?.actualText ?? textOf(properties?.bytes("ActualText")),
      firstGlyph: this.glyphs.length,
    });
  }

  private closeSpan(): void {
    const { actualText, firstGlyph = 0 } = this.spans.pop() ?? {};
    if (actualText === undefined || this.spans.at(-1)?.actualText !== undefined) return;
    for (const [index, glyph] of this.glyphs.slice(firstGlyph).entries()) glyph.text = index === 0 ? actualText : "";
  }

  private drawObject(object: Dict | undefined, resources: Dict): void {
    if (!object?.data) throw new JpmError("damaged", "a picture or form that the page draws is missing from the file");
    this.spans.push({ isHidden: this.spans.at(-1)?.isHidden || this.isHidden(object.get("OC")), firstGlyph: 0 });
    if (object.name("Subtype") === "Form") this.runForm(object, resources);
    else if (object.name("Subtype") !== "PS") this.picture(object, resources);
    this.spans.pop();
  }

  private runForm(form: Dict, resources: Dict): void {
    const { state, saved } = this;
    const ctm = multiply(matrixFrom(form.numbers("Matrix")), state.ctm);
    const box = form.rectangle("BBox");
    checkLimit("nesting", ++this.depth, this.context.limits);
    [this.state, this.saved] = [
      { ...state, ctm, clip: box ? this.clipped(transformBounds(box, ctm)) : state.clip },
      [],
    ];
    this.run([form], form.dict("Resources") ?? resources);
    [this.state, this.saved] = [state, saved];
    this.depth--;
  }

  private clipped(area: Rectangle | undefined): Rectangle | undefined {
    return area && this.state.clip && intersect(area, this.state.clip);
  }

  private other(what: string, area: Rectangle | undefined, colour?: BaseColour, alpha = this.state.fillAlpha): void {
    const bounds = this.clipped(area);
    if (bounds && alpha > 0 && !this.spans.at(-1)?.isHidden) this.marks.push({ kind: "other", what, bounds, colour });
  }

  /** Adds a picture or a rectangle, unless the way in which it is painted is beyond JPM. */
  private add(mark: Mark): void {
    const { softMask, isShaped, fillAlpha, blend } = this.state;
    const bounds = this.clipped(mark.bounds);
    if (!bounds || this.spans.at(-1)?.isHidden) return;
    const isBlack = mark.colour?.values.every((value) => value === 0);
    const mayDarken = (blend === "Multiply" || blend === "Darken") && (isBlack || this.marks.length === 0);
    if (isShaped) this.other("something cut to a shape", bounds, mark.colour);
    else if (softMask === "other" || fillAlpha < 1 || (blend && !mayDarken)) {
      this.other("something translucent", bounds, mark.colour);
    } else this.marks.push({ ...mark, bounds, softMask });
  }

  private picture(image: Dict, resources: Dict): void {
    const { ctm, colour } = this.state;
    const bounds = transformBounds(UNIT_SQUARE, ctm);
    const isStencil = image.get("ImageMask") === true;
    if (isStencil && !colour) this.other("a picture painted with a pattern or mixed inks", bounds);
    else this.add({ kind: "picture", image, resources, matrix: ctm, bounds, colour: isStencil ? colour : undefined });
  }

  private paint(operator: string): void {
    const { path, state } = this;
    const bounds = path.bounds();
    if (/^[fb]/i.test(operator)) {
      if (bounds && state.colour && path.isRectangle()) this.add({ kind: "fill", bounds, colour: state.colour });
      else this.other("vector art", bounds, state.colour);
    }
    if (/^[sb]/i.test(operator)) this.other("vector art", path.bounds(0.5), undefined, state.strokeAlpha);
    if (this.clipsNext && bounds) {
      state.clip = this.clipped(bounds);
      state.isShaped ||= !path.isRectangle();
    }
    [this.path, this.clipsNext] = [new Path(), false];
  }

  private addText(glyphs: Glyph[]): void {
    const { Tr, colour, font } = this.state;
    for (const glyph of glyphs) this.glyphs.push(glyph);
    if (glyphs.length === 0 || INVISIBLE_TEXT_MODES.includes(Tr) || /glyphless/i.test(font?.name ?? "")) return;
    const inked = glyphs.filter(({ text }) => !/^\s+$/.test(text));
    const corners = inked.flatMap(({ cell }) => cornersOf(transformBounds(UNIT_SQUARE, cell)));
    if (inked.length > 0) this.other("visible text", boundsOf(corners), Tr === 0 ? colour : undefined);
  }
}
