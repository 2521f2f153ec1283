import { LRUCache } from "lru-cache";
import { JpmError, type Warn } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import type { Collection } from "../../document/model/coded-page.js";
import { contentsFromOutline } from "../../document/model/outline.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import type { ByteSource } from "../../source/source.js";
import { PAGE_KEY } from "../conventions.js";
import { POINTS_PER_INCH } from "../geometry.js";
import { Interpreter } from "./content.js";
import type { PdfFont } from "./fonts.js";
import type { PaintedGlyph } from "./graphics.js";
import { hidesNothing, type PictureContext } from "./image-layers.js";
import { ObjectFile } from "./object-file.js";
import { Dict, whenLoaded } from "./objects.js";
import { hiddenGroupsOf } from "./optional-content.js";
import { streamBytes } from "./stream-filters.js";
import { Structure } from "./structure.js";
import { areaOf, type VisibleGraphics, visibleGraphics } from "./visibility.js";

/** Viewers take US Letter for a page that states no size. */
const LETTER: Rectangle = { x: 0, y: 0, width: 612, height: 792 };
/** Fonts that are kept parsed from one page to the next. */
const MAX_FONTS = 64;

/** A page with extras is a scan if its pictures cover this share of it. A library's footer may take a strip. */
export const MIN_SCAN_SHARE = 0.6;
/** A coarser picture gives a page too few units for anything to be drawn over it. */
export const MIN_SCAN_DPI = 70;
/** Extras count as a stamp or a footer up to this many characters and graphics. A page of type has some thousands. */
const [MAX_STAMP_CHARACTERS, MAX_STAMP_GRAPHICS] = [600, 1000];

/** What a page's content paints. */
export interface PageContent extends VisibleGraphics {
  pdf: SourcePdf;
  number: number;
  page: Dict;
  /** The part of the page that shows. */
  box: Rectangle;
  interpreter: Interpreter;
  /** jpmkit wrote the page. */
  isOurs: boolean;
  /** It is pictures alone, or pictures with no more than a stamp or a footer. */
  isScan: boolean;
  /** The text that is invisible or lies under the pictures, as that of OCR does. */
  hiddenGlyphs: PaintedGlyph[];
  shownGlyphs: PaintedGlyph[];
}

function visibleBox(page: Dict): Rectangle {
  const stated = page.rectangle("MediaBox");
  const media = stated && stated.width > 0 && stated.height > 0 ? stated : LETTER;
  return intersect(page.rectangle("CropBox") ?? media, media) ?? media;
}

/** Whether pictures cover most of the page, and are finer than the backdrop of a slide may be. */
function looksScanned({ layers }: VisibleGraphics, { width, height }: Rectangle): boolean {
  let [area, pixels] = [0, 0];
  for (const layer of layers) {
    if (layer.kind !== "picture") continue;
    area += areaOf(layer);
    pixels += (layer.image.number("Width") ?? 0) * (layer.image.number("Height") ?? 0);
  }
  return (
    area >= MIN_SCAN_SHARE * width * height &&
    pixels >= width * height * MIN_SCAN_SHARE * (MIN_SCAN_DPI / POINTS_PER_INCH) ** 2
  );
}

/** Spaces paint nothing, so they go with the text before them. */
function sortGlyphs(glyphs: PaintedGlyph[], { visible }: VisibleGraphics): [PaintedGlyph[], PaintedGlyph[]] {
  const showing = new Set(visible);
  const [hidden, shown]: PaintedGlyph[][] = [[], []];
  let isShown = false;
  for (const glyph of glyphs) {
    if (glyph.ink || glyph.isInvisible || glyph.text.trim())
      isShown = glyph.ink !== undefined && showing.has(glyph.ink);
    (isShown ? shown : hidden).push(glyph);
  }
  return [hidden, shown];
}

/** A PDF that is open for reading. Only what a page needs is read, and its streams are let go of afterwards. */
export class SourcePdf {
  private readonly fonts = new LRUCache<Dict, PdfFont>({ max: MAX_FONTS });

  private constructor(
    readonly objects: ObjectFile,
    readonly structure: Structure,
    readonly limits: Partial<Limits> | undefined,
  ) {}

  static async open(source: ByteSource, options: { password?: string; limits?: Partial<Limits> }): Promise<SourcePdf> {
    const { password, limits } = options;
    const objects = await ObjectFile.open(source, password, limits);
    return new SourcePdf(objects, await Structure.read(objects.catalog, limits), limits);
  }

  /** The title and the outline. */
  async contents(): Promise<Collection> {
    const title = await whenLoaded(() => this.objects.trailer.dict("Info")?.text("Title"));
    return contentsFromOutline(await this.structure.outline(), this.structure.pages.length, title?.trim() || undefined);
  }

  async warnOfDamage(warn: Warn): Promise<void> {
    if (!(await this.objects.endsWell())) warn("the PDF does not end as it should, and may be cut short");
    else if (this.objects.isRecovered)
      warn("the PDF's cross-reference table is broken, so its objects were searched for");
  }

  pictureContext(onWarning: Warn): PictureContext {
    const { objects, limits } = this;
    const cmykProfile = (): Uint8Array | undefined => {
      const profiles = objects.catalog.dicts("OutputIntents").map((intent) => intent.dict("DestOutputProfile"));
      const stream = profiles.find((profile) => profile?.number("N") === 4);
      return stream && streamBytes(stream, limits);
    };
    return { limits, onWarning, cmykProfile };
  }

  /** Runs a page's content, and then `work` on what it paints. */
  async withPage<T>(number: number, work: (content: PageContent) => Promise<T>): Promise<T> {
    try {
      return await work(await this.readContent(number));
    } finally {
      this.objects.release();
    }
  }

  private async interpret(page: Dict): Promise<{ box: Rectangle; interpreter: Interpreter }> {
    const { box, streams, resources, hiddenGroups } = await whenLoaded(() => {
      // These are read here so that the page's grid can be worked out at any time.
      for (const key of ["Rotate", "UserUnit"]) page.get(key);
      for (const key of ["Dpi", "Assumed", "Transparent"]) page.dict(PAGE_KEY)?.get(key);
      const resources = page.dict("Resources") ?? new Dict();
      const hiddenGroups = hiddenGroupsOf(this.objects.catalog);
      return { box: visibleBox(page), streams: page.dicts("Contents"), resources, hiddenGroups };
    });
    if (streams.length < page.list("Contents").length || streams.some(({ stream }) => !stream)) {
      throw new JpmError("damaged", "the page's content is missing from the file");
    }
    const interpreter = new Interpreter(box, { limits: this.limits, fonts: this.fonts, hiddenGroups });
    await interpreter.run(streams, resources);
    return { box, interpreter };
  }

  /** Takes off each soft mask that hides nothing, so that its picture counts as the opaque one that it is. */
  private async dropIdleMasks({ graphics }: Interpreter): Promise<void> {
    const unmasked = new Map<Dict, Dict>();
    for (const graphic of graphics) {
      const mask = graphic.kind === "picture" && graphic.image.dict("SMask");
      if (!mask) continue;
      const { image } = graphic;
      if (!unmasked.has(image)) {
        const isIdle = await whenLoaded(() => hidesNothing(mask, { limits: this.limits, onWarning: () => {} }));
        unmasked.set(image, isIdle ? Object.assign(image.without("SMask", "Mask"), { id: image.id }) : image);
      }
      graphic.image = unmasked.get(image) as Dict;
    }
  }

  private async readContent(number: number): Promise<PageContent> {
    const page = this.structure.pages[number - 1];
    if (!page) throw new JpmError("damaged", "the page is missing from the file");
    const { box, interpreter } = await this.interpret(page);
    const isOurs = page.has(PAGE_KEY);
    if (!isOurs) await this.dropIdleMasks(interpreter);
    const graphics = visibleGraphics(interpreter.graphics, isOurs);
    const [hiddenGlyphs, shownGlyphs] = sortGlyphs(interpreter.glyphs, graphics);
    const isStamped =
      looksScanned(graphics, box) &&
      shownGlyphs.length <= MAX_STAMP_CHARACTERS &&
      graphics.extras.length <= MAX_STAMP_GRAPHICS;
    const isScan = graphics.extras.length === 0 || isStamped;
    return { ...graphics, pdf: this, number, page, box, interpreter, isOurs, isScan, hiddenGlyphs, shownGlyphs };
  }
}
