import { type Block, type Line, layoutOf } from "../layout.js";
import type { Character, Reading, Word } from "../word-boxes.js";
import { escapeText, tag } from "../xml/escape.js";
import { type Exporter, nestedRegions, validLanguage, XML_DECLARATION } from "./exporter.js";

const LINE_CLASSES = ["header", "footer", "caption", "textfloat"];
const CAPABILITIES =
  "ocr_page ocr_carea ocr_par ocr_line ocr_header ocr_footer ocr_caption ocr_textfloat ocrx_word ocrx_cinfo ocrp_lang ocrp_dir ocrp_poly ocrp_nlp ocrp_wconf";

function title(properties: Record<string, string | number | number[] | undefined>): string {
  return Object.entries(properties)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name} ${Array.isArray(value) ? value.join(" ") : value}`)
    .join("; ");
}

/** hOCR has no way to escape a quotation mark in a property, and many readers split at every semicolon. */
function quoted(text: string | undefined): string | undefined {
  return text && `"${text.replaceAll('"', "'").replaceAll(";", ",")}"`;
}

function estimate({ estimated }: Pick<Block, "estimated">): { x_estimated?: number } {
  return estimated ? { x_estimated: 1 } : {};
}

function withAlternatives(content: string, alternatives: Reading[] | undefined): string {
  if (!alternatives) return content;
  const others = alternatives.map(({ text, conf }) => {
    const nlp = conf === undefined ? undefined : Number(Math.log(100 / Math.max(conf, 0.001)).toFixed(4));
    return `${tag("del", { class: "alt", title: title({ nlp }) || undefined })}${escapeText(text)}</del>`;
  });
  return `<span class="alternatives"><ins class="alt">${content}</ins>${others.join("")}</span>`;
}

function character({ text, box, conf, alternatives }: Character): string {
  const start = tag("span", { class: "ocrx_cinfo", title: title({ x_bboxes: box, x_conf: conf }) || undefined });
  return `${start}${withAlternatives(escapeText(text), alternatives)}</span>`;
}

function word(source: Word, id: string): string {
  const { box, polygon, conf, whole, lang, characters, alternatives } = source;
  const properties = {
    bbox: box,
    poly: polygon,
    x_wconf: conf && Math.round(conf),
    x_whole: quoted(whole),
    ...estimate(source),
  };
  const content = characters?.map(character).join("") ?? escapeText(source.text);
  const start = tag("span", { class: "ocrx_word", id, lang: validLanguage(lang), title: title(properties) });
  return `${start}${withAlternatives(content, alternatives)}</span>${source.spaceAfter ? " " : ""}`;
}

function line(source: Line, paragraph: Block, nextId: (kind: string) => string): string {
  const { box, polygon, angle, vertical, rtl, lang } = source;
  const start = tag("span", {
    class: `ocr_${LINE_CLASSES.find((name) => name === source.class) ?? "line"}`,
    id: nextId("line"),
    lang: lang === paragraph.lang ? undefined : validLanguage(lang),
    dir: rtl ? "rtl" : undefined,
    title: title({
      bbox: box,
      poly: polygon,
      textangle: (angle < 0 ? angle + 360 : angle) || undefined,
      x_vertical: vertical ? 1 : undefined,
      ...estimate(source),
    }),
  });
  return `     ${start}${source.words.map((each) => word(each, nextId("word"))).join("")}</span>\n`;
}

export const hocr: Exporter = {
  start: (document) => `${XML_DECLARATION}<!DOCTYPE html>
<html xmlns="http://www.w3.org/1999/xhtml">
 <head>
  <title>${escapeText(document.title ?? "")}</title>
  <meta http-equiv="Content-Type" content="text/html;charset=utf-8"/>
  <meta name="ocr-system" content="jpmkit"/>
  <meta name="ocr-capabilities" content="${CAPABILITIES}"/>
 </head>
 <body>
`,
  page({ number, label, htx }, index) {
    let count = 0;
    const nextId = (kind: string): string => `${kind}_${index + 1}_${++count}`;
    const shape = (block: Block): string => title({ bbox: block.box, poly: block.polygon, ...estimate(block) });
    const { width = 0, height = 0, dpi } = htx;
    const scan_res = dpi && [dpi.x, dpi.y].map(Math.round);
    const properties = { bbox: [0, 0, width, height], ppageno: number - 1, lpageno: quoted(label), scan_res };
    let html = `  ${tag("div", { class: "ocr_page", id: `page_${index + 1}`, title: title(properties) })}\n`;
    for (const region of nestedRegions(layoutOf(htx))) {
      html += `   ${tag("div", { class: "ocr_carea", id: nextId("block"), title: shape(region) })}\n`;
      for (const paragraph of region.paragraphs) {
        const lang = validLanguage(paragraph.lang);
        html += `    ${tag("p", { class: "ocr_par", id: nextId("par"), lang, title: shape(paragraph) })}\n`;
        html += `${paragraph.lines.map((each) => line(each, paragraph, nextId)).join("")}    </p>\n`;
      }
      html += "   </div>\n";
    }
    return `${html}  </div>\n`;
  },
  end: () => " </body>\n</html>\n",
};
