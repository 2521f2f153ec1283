import type { LRUCache } from "lru-cache";
import { concatBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { type BaseColour, unsignedComponents } from "../../raster/colour-space.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import {
  boundsOf,
  contains,
  cornersOf,
  IDENTITY,
  invert,
  multiply,
  type PdfMatrix,
  transformBounds,
  UNIT_SQUARE,
} from "../geometry.js";
import { deviceSpace, type PdfColourSpace, readColourSpace, toTarget } from "./colour-spaces.js";
import { type PdfFont, readFont } from "./fonts.js";
import {
  type ContentRun,
  type FillGraphic,
  type Graphic,
  type ImageGraphic,
  isWhite,
  type Operation,
  type OtherGraphic,
  type PaintedGlyph,
  type ShownGlyph,
  type SoftMask,
} from "./graphics.js";
import { readInlineImage } from "./inline-image.js";
import { Lexer } from "./lexer.js";
import { Dict, matrixFrom, numbersIn, type PdfValue, whenLoaded } from "./objects.js";
import { isSwitchedOff } from "./optional-content.js";
import { CurrentPath } from "./path.js";
import { readStream } from "./stream-filters.js";
import { INITIAL_TEXT_STATE, type TextState, Typesetter } from "./text-state.js";
import { textOf } from "./text-strings.js";

interface GraphicsState extends TextState {
  ctm: PdfMatrix;
  /** The bounding box of the clipping path. It is `undefined` when everything is clipped away. */
  clip: Rectangle | undefined;
  /** Whether the clipping path is other than a rectangle, so that `clip` only bounds it. */
  isShaped?: boolean;
  /** If all that shapes it is one turned rectangle: what maps the unit square onto that. */
  frame?: PdfMatrix;
  space?: PdfColourSpace;
  /** The fill colour. It is absent for a pattern, or in a space that is not understood. */
  colour?: BaseColour;
  fillAlpha: number;
  strokeAlpha: number;
  blend?: string;
  softMask?: SoftMask | "other";
  /** What the enclosing transparency groups are painted with, which their own content cannot undo. */
  group?: { isTranslucent: boolean; softMask?: SoftMask | "other" };
  /** A transfer function changes the colours. */
  hasTransfer?: boolean;
}

/** What all the pages of a file share. */
export interface ContentContext {
  limits?: Partial<Limits>;
  fonts: LRUCache<Dict, PdfFont>;
  /** The optional content groups that are off. */
  hiddenGroups: Set<PdfValue>;
}

/** A marked-content sequence that is open. */
interface MarkedContent {
  isHidden: boolean;
  isOptional: boolean;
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
/** These name a resource, which may have to be read from the file first. */
const RESOURCE_OPERATORS = new Set(["Do", "gs", "Tf", "cs", "scn", "SCN", "BDC", "ID"]);
const INVISIBLE_TEXT_MODES = [3, 7];
/** From this mode on, text also clips what follows it. */
const FIRST_CLIPPING_MODE = 4;
const DARKENING_BLENDS = ["Multiply", "Darken"];
/** How far a picture may stick out of a turned clip, as a share of its size, and count as whole. */
const FRAME_SLACK = 0.002;

/** Runs content streams, and notes what they put where. It decodes no picture. */
export class Interpreter {
  graphics: Graphic[] = [];
  readonly glyphs: PaintedGlyph[] = [];
  /** Every XObject and inline image that is drawn, whether or not it can be seen. */
  readonly drawn: { object: Dict; operation: Operation }[] = [];
  /** The page's own run, and then those of its forms and soft masks. */
  readonly runs: ContentRun[] = [];
  readonly operators = new Set<string>();
  /** The rendering intents and the colour spaces that operators name, with the resources that they are named in. */
  readonly settings: { operator: string; name: PdfValue; resources: Dict }[] = [];
  /** A pattern or a Type 3 font has no resources of its own, so it may use any of the page's. */
  borrowsResources = false;
  /** The deepest nesting of `q`. */
  mostSaved = 0;
  readonly typesetter = new Typesetter();
  private state: GraphicsState;
  private saved: GraphicsState[] = [];
  private readonly spans: MarkedContent[] = [];
  private path = new CurrentPath();
  private clipsNext = false;
  private depth = 0;
  private bytesRun = 0;
  private operation!: Operation;

  constructor(
    private readonly box: Rectangle,
    private readonly context: ContentContext,
  ) {
    this.state = this.initialState(IDENTITY);
  }

  async run(streams: Dict[], resources: Dict, call?: ContentRun["call"]): Promise<void> {
    const { limits } = this.context;
    const parts: Uint8Array[] = [];
    for (const stream of streams) {
      const bytes = await readStream(stream, limits);
      // Even an empty form takes some work to run.
      this.bytesRun += bytes.length + 256;
      checkLimit("textBytes", this.bytesRun, limits);
      parts.push(bytes, Uint8Array.of(10));
    }
    const run = { bytes: concatBytes(parts), resources, call };
    this.runs.push(run);
    const lexer = new Lexer(run.bytes, limits);
    for (let start = 0, operands = lexer.operands(); lexer.operator; operands = lexer.operands()) {
      const { operator } = lexer;
      // An inline image is one operation, from BI to EI.
      if (operator === "BI") continue;
      const inline = operator === "ID" && (await whenLoaded(() => readInlineImage(operands, lexer, resources, limits)));
      const operation = { run, operator, start, end: lexer.at, isOptional: this.spans.at(-1)?.isOptional };
      start = lexer.at;
      this.operators.add(operator);
      if (/^(ri|cs|CS)$/.test(operator)) this.settings.push({ operator, name: operands[0], resources });
      this.operation = operation;
      if (RESOURCE_OPERATORS.has(operator)) await this.useResource(inline || undefined, operands, resources);
      else this.execute(operator, operands, resources);
      this.mostSaved = Math.max(this.mostSaved, this.saved.length + this.depth);
      const held = this.graphics.length + this.glyphs.length + this.drawn.length + this.settings.length;
      checkLimit("boxes", held + this.saved.length + this.spans.length, limits);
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

  private async useResource(inline: Dict | undefined, operands: PdfValue[], resources: Dict): Promise<void> {
    const { operator } = this.operation;
    const name = String(operands.at(operator.length === 3 ? -1 : 0));
    const named = (kind: string): Promise<Dict | undefined> => whenLoaded(() => resources.dict(kind)?.dict(name));
    if (operator === "Do" || inline) return this.drawObject(inline ?? (await named("XObject")), name, resources);
    if (operator === "gs") return this.setParameters((await named("ExtGState")) ?? new Dict(), resources);
    const pattern = /^scn$/i.test(operator) ? await named("Pattern") : undefined;
    if (pattern?.stream && !pattern.has("Resources")) this.borrowsResources = true;
    return whenLoaded(() => this.execute(operator, operands, resources));
  }

  private execute(operator: string, operands: PdfValue[], resources: Dict): void {
    const { state } = this;
    const numbers = numbersIn(operands);
    if (PATH_OPERATORS.has(operator)) this.path.add(operator, numbers, state.ctm);
    else if (PAINT_OPERATORS.has(operator)) this.paint(operator);
    else if (operator === "W" || operator === "W*") this.clipsNext = true;
    else if (operator === "q") this.saved.push({ ...state });
    else if (operator === "Q") this.state = this.saved.pop() ?? state;
    else if (operator === "cm") state.ctm = multiply(matrixFrom(numbers), state.ctm);
    else if (operator === "sh") this.other("vector art", state.clip);
    else if (operator === "Tf") this.setFont(resources.dict("Font")?.dict(String(operands[0])), numbers[0]);
    else if (operator === "BMC" || operator === "BDC") this.openSpan(operands, resources);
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
    if (font.name("Subtype") === "Type3" && !font.has("Resources")) this.borrowsResources = true;
    this.state.font = fonts.get(font);
    this.state.size = typeof size === "number" ? size : 1;
  }

  private async setParameters(parameters: Dict, resources: Dict): Promise<void> {
    const { state } = this;
    const mask = await whenLoaded(() => {
      state.fillAlpha = parameters.number("ca") ?? state.fillAlpha;
      state.strokeAlpha = parameters.number("CA") ?? state.strokeAlpha;
      const [[blend], [font, size]] = [parameters.list("BM"), parameters.list("Font")];
      if (typeof blend === "string") state.blend = blend === "Normal" || blend === "Compatible" ? undefined : blend;
      if (font) this.setFont(font, size);
      const transfers = parameters.list(parameters.has("TR2") ? "TR2" : "TR");
      if (transfers.length > 0) state.hasTransfer = transfers.some((transfer) => transfer instanceof Dict);
      return parameters.get("SMask");
    });
    if (mask) state.softMask = mask instanceof Dict ? await this.readSoftMask(mask, resources) : state.group?.softMask;
  }

  private async readSoftMask(mask: Dict, resources: Dict): Promise<SoftMask | "other"> {
    const { graphics, state } = this;
    const [group, isLuminosity] = await whenLoaded((): [Dict | undefined, boolean] => [
      mask.dict("G"),
      mask.name("S") === "Luminosity" && !mask.dict("TR") && !mask.numbers("BC").some(Boolean),
    ]);
    if (!group) return "other";
    [this.graphics, this.state] = [[], this.initialState(state.ctm)];
    const glyphCount = this.glyphs.length;
    await this.runForm(group, resources);
    this.glyphs.length = glyphCount;
    const drawn = this.graphics;
    [this.graphics, this.state] = [graphics, state];
    const picture = drawn.at(-1);
    const isSimple =
      isLuminosity && drawn.slice(0, -1).every((graphic) => graphic.kind === "fill" && isWhite(graphic.colour));
    if (picture?.kind !== "picture" || picture.softMask || picture.colour || !isSimple) return "other";
    return { picture, bounds: boundsOf(drawn.flatMap((graphic) => cornersOf(graphic.bounds))) };
  }

  private openSpan([tag, stated]: PdfValue[], resources: Dict): void {
    const properties = stated instanceof Dict ? stated : resources.dict("Properties")?.dict(String(stated));
    this.spans.push({
      isHidden: this.spans.at(-1)?.isHidden || isSwitchedOff(properties, this.context.hiddenGroups),
      isOptional: this.spans.at(-1)?.isOptional || tag === "OC",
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

  private async drawObject(object: Dict | undefined, name: string, resources: Dict): Promise<void> {
    if (!object?.stream) {
      throw new JpmError("damaged", "a picture or form that the page draws is missing from the file");
    }
    const { operation } = this;
    const [isHidden, subtype] = await whenLoaded((): [boolean, string | undefined] => {
      // Whoever looks at the graphics then finds all that tells their size and kind.
      for (const key of ["Width", "Height", "ImageMask", "SMaskInData"]) {
        for (const each of [object, object.dict("Mask"), object.dict("SMask")]) each?.get(key);
      }
      return [isSwitchedOff(object.get("OC"), this.context.hiddenGroups), object.name("Subtype")];
    });
    this.drawn.push({ object, operation });
    const isOptional = operation.isOptional || object.has("OC");
    this.spans.push({ isHidden: this.spans.at(-1)?.isHidden || isHidden, isOptional, firstGlyph: 0 });
    if (subtype === "Form") await this.runForm(object, resources, { form: object, name, operation });
    else if (subtype !== "PS") this.picture(object, resources);
    this.spans.pop();
  }

  private async runForm(form: Dict, inherited: Dict, call?: ContentRun["call"]): Promise<void> {
    const { state, saved } = this;
    const { matrix, box, resources } = await whenLoaded(() => ({
      matrix: matrixFrom(form.numbers("Matrix")),
      box: form.rectangle("BBox"),
      resources: form.dict("Resources") ?? inherited,
    }));
    const ctm = multiply(matrix, state.ctm);
    checkLimit("nesting", ++this.depth, this.context.limits);
    this.state = { ...state, ctm, clip: box ? this.clipped(transformBounds(box, ctm)) : state.clip };
    if (form.has("Group")) {
      const isBlended = !DARKENING_BLENDS.includes(state.blend ?? "Multiply");
      const isTranslucent = state.group?.isTranslucent || state.fillAlpha < 1 || isBlended;
      this.state.group = { isTranslucent, softMask: state.softMask };
    }
    this.saved = [];
    await this.run([form], resources, call);
    [this.state, this.saved] = [state, saved];
    this.depth--;
  }

  private clipped(area: Rectangle | undefined): Rectangle | undefined {
    return area && this.state.clip && intersect(area, this.state.clip);
  }

  private other(
    what: string,
    area: Rectangle | undefined,
    colour?: BaseColour,
    alpha = this.state.fillAlpha,
  ): OtherGraphic | undefined {
    const bounds = this.clipped(area);
    if (!bounds || alpha <= 0 || this.spans.at(-1)?.isHidden) return undefined;
    const graphic: OtherGraphic = { kind: "other", what, bounds, colour, operation: this.operation };
    this.graphics.push(graphic);
    return graphic;
  }

  /** Records an image or a rectangle. One that is painted in a way that JPM lacks is recorded as "other". */
  private add(graphic: ImageGraphic | FillGraphic): void {
    const { softMask, frame, fillAlpha, blend, group, hasTransfer } = this.state;
    const bounds = this.clipped(graphic.bounds);
    if (!bounds || this.spans.at(-1)?.isHidden) return;
    const inFrame = frame && graphic.kind === "picture" && multiply(graphic.matrix, invert(frame));
    const isWhole = inFrame && contains(UNIT_SQUARE, transformBounds(UNIT_SQUARE, inFrame), FRAME_SLACK);
    const isShaped = this.state.isShaped && !isWhole;
    const isBlack = graphic.colour?.values.every((value) => value === 0);
    const mayDarken = DARKENING_BLENDS.includes(blend ?? "") && (isBlack || this.graphics.length === 0);
    if (isShaped) this.other("something cut to a shape", bounds, graphic.colour);
    else if (hasTransfer) this.other("colours that a transfer function changes", bounds);
    else if (softMask === "other" || fillAlpha < 1 || group?.isTranslucent || (blend && !mayDarken)) {
      this.other("something translucent", bounds, graphic.colour);
    } else this.graphics.push({ ...graphic, bounds, softMask });
  }

  private picture(image: Dict, resources: Dict): void {
    const { ctm, colour, clip, blend } = this.state;
    const bounds = transformBounds(UNIT_SQUARE, ctm);
    const isStencil = image.get("ImageMask") === true;
    if (isStencil && !colour) this.other("a picture painted with a pattern or mixed inks", bounds);
    else {
      const placed = { matrix: ctm, bounds, clip: blend ? undefined : clip, operation: this.operation };
      this.add({ kind: "picture", image, resources, ...placed, colour: isStencil ? colour : undefined });
    }
  }

  private paint(operator: string): void {
    const { path, state, operation } = this;
    const bounds = path.bounds();
    if (/^[fb]/i.test(operator)) {
      if (bounds && state.colour && path.isRectangle())
        this.add({ kind: "fill", bounds, colour: state.colour, operation });
      else this.other("vector art", bounds, state.colour);
    }
    if (/^[sb]/i.test(operator)) this.other("vector art", path.bounds(0.5), undefined, state.strokeAlpha);
    if (this.clipsNext && bounds) {
      state.clip = this.clipped(bounds);
      if (!path.isRectangle()) [state.frame, state.isShaped] = [state.isShaped ? undefined : path.frame, true];
    }
    [this.path, this.clipsNext] = [new CurrentPath(), false];
  }

  private addText(glyphs: ShownGlyph[]): void {
    if (glyphs.length === 0) return;
    const { Tr, colour, font } = this.state;
    const isInvisible = INVISIBLE_TEXT_MODES.includes(Tr) || /glyphless/i.test(font?.name ?? "");
    const inked = isInvisible ? [] : glyphs.filter(({ text }) => !/^\s+$/.test(text));
    const corners = inked.flatMap(({ cell }) => cornersOf(transformBounds(UNIT_SQUARE, cell)));
    const ink =
      inked.length > 0 ? this.other("visible text", boundsOf(corners), Tr === 0 ? colour : undefined) : undefined;
    for (const glyph of glyphs) this.glyphs.push({ ...glyph, operation: this.operation, font, ink, isInvisible });
    if (Tr >= FIRST_CLIPPING_MODE) [this.state.isShaped, this.state.frame] = [true, undefined];
  }
}
