import { resolve } from "node:path";
import { importText } from "../../../htx/import/index.js";
import type { Htx } from "../../../htx/model.js";
import { hasCode, type JpmError } from "../../core/error.js";
import { POINTS_PER_INCH } from "../../pdf/geometry.js";
import { ASSUMED_DPI } from "../../raster/raster.js";
import { memorySource } from "../../source/source.js";
import { readPnm } from "../image-formats/pnm.js";
import { checkSize, type ReadOptions, type Scan, sizeOf } from "../image-formats/scan.js";
import { runProgram } from "../system/program.js";
import { type InputFile, readInput } from "./input-file.js";
import { type ScanSettings, statedDpi } from "./scan-options.js";

const HOCR_CLASSES: Record<string, string> = { block: "ocr_par", line: "ocr_line", word: "ocrx_word" };

/** `pdftotext -bbox-layout` writes blocks, lines and words in points, which differs from hOCR only in spelling. */
function textOfLayout(layout: string, width: number, height: number, { limits }: ScanSettings): Htx | undefined {
  const body = (/<page\b[^>]*>(.*)<\/page>/s.exec(layout)?.[1] ?? "")
    .replace(
      /<(block|line|word) xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">/g,
      (_, name: string, ...box: string[]) =>
        `<div class="${HOCR_CLASSES[name]}" title="bbox ${box.slice(0, 4).join(" ")}">`,
    )
    .replace(/<\/(block|line|word)>/g, "</div>")
    .replace(/<\/?flow>/g, "");
  return importText(`<html><div class="ocr_page" title="bbox 0 0 ${width} ${height}">${body}</div></html>`, {
    limits,
  })[0];
}

/** Draws a page that is not a scan with Poppler's programs, and keeps its words. `refusal` says why it is not one. */
export async function rasterisePdfPage(
  file: InputFile,
  number: number,
  refusal: JpmError,
  settings: ScanSettings,
  options: ReadOptions,
): Promise<{ scan: Scan; text: Htx | undefined }> {
  const isPiped = Boolean(file.bytes ?? file.rawPath);
  const input = isPiped ? [await readInput(file)] : [];
  const password = settings.password === undefined ? [] : ["-upw", settings.password, "-opw", settings.password];
  const whenMissing = `${refusal.reason}; to have it drawn as a picture, install Poppler (Debian and Ubuntu: apt install poppler-utils; macOS: brew install poppler)`;
  const poppler = (name: string, before: string[], after: string[] = []): Promise<Buffer> => {
    const page = ["-f", `${number}`, "-l", `${number}`, ...password];
    return runProgram(name, [...page, ...before, isPiped ? "-" : resolve(file.name), ...after], {
      input,
      whenMissing,
      missingCode: "unsupported",
    });
  };

  const resolution = (statedDpi(settings) ?? ASSUMED_DPI).x;
  const scale = resolution / POINTS_PER_INCH;
  const stated = [...String(await poppler("pdfinfo", [])).matchAll(/^Page +\d+ size: +(\S+) x (\S+)/gm)].at(-1);
  checkSize(Number(stated?.[1] ?? 0) * scale, Number(stated?.[2] ?? 0) * scale, options);
  const drawn = await readPnm(memorySource(await poppler("pdftoppm", ["-cropbox", "-r", `${resolution}`])), 0, options);
  const { width, height } = sizeOf(drawn);
  // A PDF may forbid the copying of its text.
  const layout = await poppler("pdftotext", ["-cropbox", "-bbox-layout"], ["-"]).catch((error) => {
    if (hasCode(error, "io", "unsupported")) return "";
    throw error;
  });
  options.warn(`not a plain scan, so drawn as a picture at ${resolution} dpi`);
  const text =
    settings.text === "none" ? undefined : textOfLayout(String(layout), width / scale, height / scale, settings);
  return { scan: { ...drawn, dpi: { x: resolution, y: resolution } }, text };
}
