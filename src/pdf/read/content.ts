import { concatBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { type BaseColour, unsignedComponents } from "../../raster/colour-space.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import { boundsOf, cornersOf, IDENTITY, multiply, type PdfMatrix, transformBounds, UNIT_SQUARE } from "../geometry.js";
import { deviceSpace, type PdfColourSpace, readColourSpace, toTarget } from "./colour-spaces.js";
import { type PdfFont, readFont } from "./fonts.js";
import { type Graphic, isWhite, type ShownGlyph, type SoftMask } from "./graphics.js";
import { entriesOf, Lexer } from "./lexer.js";
import { textOf } from "./load.js";
import { Dict, matrixFrom, numbersIn, type PdfValue } from "./objects.js";
import { CurrentPath } from "./path.js";
import { streamBytes } from "./stream-filters.js";
import { INITIAL_TEXT_STATE, type TextState, Typesetter } from "./text-state.js";

interface GraphicsState extends TextState {
  ctm: PdfMatrix;
  /** The bounding box of the clipping path. It is `undefined` when everything is clipped away. */
  clip: Rectangle | undefined;
  /** Whether the clipping path is other than a rectangle, so that `clip` only bounds it. */
  isShaped?: boolean;
  space?: PdfColourSpace;
  /** The fill colour. It is absent for a pattern, or in a space that is not understood. */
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
interface MarkedContent {
  isHidden: boolean;
  actualText?: string;
  firstGlyph: number;
}

function colourIn(space: PdfColourSpace | undefined, numbers: number[]): BaseColour | undefined {
  if (!space || numbers.length * 2 !== space.ranges.length) return undefined;
  const values = toTarget(space, numbers).map((value) => Math.round(255 * Math.max(0, Math.min(1, value || 0))));
  return { colourSpace: space.target, components: unsignedComponents(values.length, 8), values };
}

const SHORT_KEYS: Record<string, string> = {
  BitsPerComponent: "BPC",
  ColorSpace: "CS",
  Decode: "D",
  DecodeParms: "DP",
  Filter: "F",
  Height: "H",
  ImageMask: "IM",
  Length: "L",
  Width: "W",
};

/** Reads the data after an ID operator, and gives the picture in the form of an image XObject. */
function readInlineImage(operands: PdfValue[], lexer: Lexer, resources: Dict, limits?: Partial<Limits>): Dict {
  const entries = entriesOf(operands);
  const header = new Dict((key) => entries.get(key) ?? entries.get(SHORT_KEYS[key]));
  const components = (readColourSpace(header.get("ColorSpace"), resources, limits)?.ranges.length ?? 2) / 2;
  const rowBits = (header.number("Width") ?? 0) * components * (header.number("BitsPerComponent") ?? 1);
  const bare = header.list("Filter").length > 0 ? 0 : Math.ceil(rowBits / 8) * (header.number("Height") ?? 0);
  return new Dict(header.get, lexer.inlineData(Math.max(0, Math.floor(header.number("Length") ?? bare))));
}

const PATH_OPERATORS = new Set(["m", "l", "c", "v", "y", "re"]);
const PAINT_OPERATORS = new Set(["n", "f", "F", "f*", "S", "s", "B", "B*", "b", "b*"]);
const INVISIBLE_TEXT_MODES = [3, 7];

/** Runs content streams, and notes what they put where. It decodes no picture. */
export class Interpreter {
  graphics: Graphic[] = [];
  readonly glyphs: ShownGlyph[] = [];
  readonly typesetter = new Typesetter();
  private state: GraphicsState;
  private saved: GraphicsState[] = [];
  private readonly spans: MarkedContent[] = [];
  private path = new CurrentPath();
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
      checkLimit("boxes", this.graphics.length + this.glyphs.length + this.saved.length + this.spans.length, limits);
    }
  }

  private initialState(ctm: PdfMatrix): GraphicsState {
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
    const { graphics, state } = this;
    const group = mask.dict("G");
    if (!group || mask.name("S") !== "Luminosity" || mask.dict("TR") || mask.numbers("BC").some(Boolean))
      return "other";
    [this.graphics, this.state] = [[], this.initialState(state.ctm)];
    this.runForm(group, resources);
    const drawn = this.graphics;
    [this.graphics, this.state] = [graphics, state];
    const picture = drawn.at(-1);
    const isSimple = drawn.slice(0, -1).every((graphic) => graphic.kind === "fill" && isWhite(graphic.colour));
    if (picture?.kind !== "picture" || picture.softMask || picture.colour || !isSimple) return "other";
    return { picture, bounds: boundsOf(drawn.flatMap((graphic) => cornersOf(graphic.bounds))) };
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
    // Our own glyphs say the same as their ActualText, and each has its place.
    if (this.glyphs[firstGlyph]?.isOurs) return;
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
    if (bounds && alpha > 0 && !this.spans.at(-1)?.isHidden)
      this.graphics.push({ kind: "other", what, bounds, colour });
  }

  /** Records an image or a rectangle. One that is painted in a way that JPM lacks is recorded as "other". */
  private add(graphic: Graphic): void {
    const { softMask, isShaped, fillAlpha, blend } = this.state;
    const bounds = this.clipped(graphic.bounds);
    if (!bounds || this.spans.at(-1)?.isHidden) return;
    const isBlack = graphic.colour?.values.every((value) => value === 0);
    const mayDarken = (blend === "Multiply" || blend === "Darken") && (isBlack || this.graphics.length === 0);
    if (isShaped) this.other("something cut to a shape", bounds, graphic.colour);
    else if (softMask === "other" || fillAlpha < 1 || (blend && !mayDarken)) {
      this.other("something translucent", bounds, graphic.colour);
    } else this.graphics.push({ ...graphic, bounds, softMask });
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
    [this.path, this.clipsNext] = [new CurrentPath(), false];
  }

  private addText(glyphs: ShownGlyph[]): void {
    const { Tr, colour, font } = this.state;
    for (const glyph of glyphs) this.glyphs.push(glyph);
    if (glyphs.length === 0 || INVISIBLE_TEXT_MODES.includes(Tr) || /glyphless/i.test(font?.name ?? "")) return;
    const inked = glyphs.filter(({ text }) => !/^\s+$/.test(text));
    const corners = inked.flatMap(({ cell }) => cornersOf(transformBounds(UNIT_SQUARE, cell)));
    if (inked.length > 0) this.other("visible text", boundsOf(corners), Tr === 0 ? colour : undefined);
  }
}
