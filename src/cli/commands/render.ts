import { type Command, InvalidArgumentError, Option } from "commander";
import type { JpmError } from "../../core/error.js";
import { plural } from "../../core/plural.js";
import { openJpmFile } from "../../node/operations/open.js";
import { type RenderFilesOptions, renderToFiles } from "../../node/operations/render.js";
import type { LayerName } from "../../render/render-options.js";
import { LAYER_NAMES } from "../../render/select-layers.js";
import {
  JOBS_OPTION,
  PAGES_OPTION,
  positiveInteger,
  positiveNumber,
  type ReadFlags,
  readOptionsFrom,
  rectangle,
  withReadOptions,
} from "../common-options.js";
import { fail, note, progress } from "../report.js";

interface Flags extends ReadFlags, RenderFilesOptions {
  output: string;
}

const HELP = `
With no size, a picture has the page's own pixels, so a bilevel or lossless page comes back exact.
With one, a page whose pixels are not square, such as a fax, is drawn in its true proportions.
PNG, JPEG and TIFF files record the resolution. PNG and TIFF keep a transparent page transparent.

Examples:
  jpmkit render book.jpm -o pages/%03d.png
  jpmkit render book.jpm --pages 12 --width 1200 -o twelve.jpg
  jpmkit render book.jpm --pages 12 --region 300,900,800,400 --dpi 900 -o detail.png
  jpmkit render https://example.org/book.jpm --pages 1-3 --layer mask -o mask-%d.tif`;

function layerNames(text: string): LayerName[] {
  const names = text.split(",").map((name) => name.trim() as LayerName);
  if (names.every((name) => LAYER_NAMES.includes(name))) return names;
  throw new InvalidArgumentError(`It must be one or more of ${LAYER_NAMES.join(", ")}.`);
}

function objectId(text: string): number {
  return text === "0" ? 0 : positiveInteger(text);
}

async function run(input: string, flags: Flags): Promise<void> {
  const { output, pages, width, height, dpi, region, layer, object, thumbnail, jobs } = flags;
  const options = { pages, width, height, dpi, region, layer, object, thumbnail, jobs };
  const readOptions = readOptionsFrom(flags);
  const document = await openJpmFile(input, readOptions);
  let onlyMisuse = true;
  const onError = (error: JpmError): void => {
    onlyMisuse &&= error.code === "usage";
    fail(error);
  };
  try {
    const { limits } = readOptions;
    const paths = await renderToFiles(document, output, { ...options, limits, onError, onProgress: progress });
    if (paths.length === 1) note(`Wrote ${paths[0]}`);
    else if (paths.length > 1) note(`Wrote ${plural(paths.length, "page")}, ${paths[0]} to ${paths.at(-1)}`);
    else if (onlyMisuse && process.exitCode) process.exitCode = 2;
  } finally {
    await document.close();
  }
}

export function define(command: Command): void {
  command
    .argument("<doc>", "a JPM file or URL")
    .requiredOption("-o, --output <pattern>", "a .png, .jpg, .tif or .ppm name, with %d or %03d for the page number")
    .option(...PAGES_OPTION)
    .option("--width <pixels>", "scale to this width", positiveInteger)
    .option("--height <pixels>", "scale to this height; with --width, fit inside both", positiveInteger)
    .addOption(
      new Option("--dpi <n>", "scale to this resolution; a page that states none counts as 300")
        .argParser(positiveNumber)
        .conflicts(["width", "height"]),
    )
    .option("--region <x,y,w,h>", "only this part, in the upright page's pixels; a size applies to it", rectangle)
    .option("--layer <names>", `only these of ${LAYER_NAMES.join(", ")}, joined by commas`, layerNames)
    .option("--object <id>", "only the layout object with this ID", objectId)
    .addOption(
      new Option("--thumbnail", "the stored thumbnail, or a small view if there is none").conflicts([
        "region",
        "layer",
        "object",
      ]),
    )
    .option(...JOBS_OPTION);
  withReadOptions(command).addHelpText("after", HELP).action(run);
}
