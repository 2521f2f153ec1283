import { htxFromLayout } from "../../../htx/from-layout.js";
import { defined } from "../../../htx/model.js";
import { checkTextLimits, encodeHiddenText } from "../../../htx/storage.js";
import { JpmError, type Warn } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import type { CodedPage } from "../../document/model/coded-page.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import { PAGE_KEY } from "../conventions.js";
import { readAnnotations } from "./annotation-reader.js";
import { type ContentContext, Interpreter } from "./content.js";
import { chooseGrid } from "./grid.js";
import { Dict } from "./objects.js";
import { layOut } from "./place-graphics.js";
import type { Structure } from "./structure.js";
import { linesOf } from "./text-extraction.js";
import { visibleGraphics } from "./visibility.js";

/** Viewers take US Letter for a page that states no size. */
const LETTER: Rectangle = { x: 0, y: 0, width: 612, height: 792 };

interface PageReadContext extends ContentContext {
  structure: Structure;
  onWarning: Warn;
}

function visibleBox(page: Dict): Rectangle {
  const stated = page.rectangle("MediaBox");
  const media = stated && stated.width > 0 && stated.height > 0 ? stated : LETTER;
  return intersect(page.rectangle("CropBox") ?? media, media) ?? media;
}

export async function readPage(page: Dict, context: PageReadContext): Promise<CodedPage> {
  const { structure, limits, onWarning } = context;
  const ours = page.dict(PAGE_KEY);
  const box = visibleBox(page);
  const interpreter = new Interpreter(box, context);
  const streams = page.dicts("Contents");
  if (streams.length < page.list("Contents").length || streams.some(({ data }) => !data)) {
    throw new JpmError("damaged", "the page's content is missing from the file");
  }
  interpreter.run(streams, page.dict("Resources") ?? new Dict());
  const graphics = visibleGraphics(interpreter.graphics, ours !== undefined);
  const grid = chooseGrid(page, box, graphics);
  const { width, height, dpi, rotation } = grid;
  checkLimit("pixels", width * height, limits);

  const annotations = readAnnotations(page, grid, structure);
  const htx = htxFromLayout({ width, height, dpi, lines: linesOf(interpreter.glyphs, grid), annotations });
  const text = htx.text || htx.annotations ? encodeHiddenText(htx) : undefined;
  checkTextLimits(text, limits);
  const { unreadable } = interpreter.typesetter;
  if (unreadable > 0) {
    onWarning(`${unreadable} characters of hidden text were left out, as their font does not say what they are`);
  }
  return defined<CodedPage>({
    width,
    height,
    rotation,
    colour: ours?.get("Transparent") ? "transparent" : undefined,
    resolution: ours?.get("Assumed") ? undefined : { capture: dpi },
    layoutObjects: await layOut(graphics, { grid, isOurs: ours !== undefined, limits }),
    text,
  });
}
