import { type Box, flowOf, spanOf, withSpan } from "../geometry.js";
import { type Annotation, isSafeLink, type Line, layoutOf } from "../layout.js";
import { isChineseOrJapanese } from "../writing-systems.js";
import { escapeText, tag } from "../xml/escape.js";
import { type Exporter, validLanguage } from "./exporter.js";

/** The document's own CSS is left out. */
const STYLE = `body { margin: 0; padding: 1rem; background: #777; font-family: "Times New Roman", serif }
section { position: relative; max-width: 64rem; margin: 0 auto 1rem; background: #fff; color: #000; container-type: inline-size; overflow: hidden; break-after: page }
section span, section a, section mark { position: absolute; white-space: pre }
section span { display: flex; align-items: center; line-height: 1 }
.vertical span { writing-mode: vertical-rl }
section a { background: #06f2 }
section mark { background: #fd05 }`;

/** Writes a length in pixels as a CSS length, in hundredths of the page's width. */
type ToCssLength = (pixels: number) => string;

function place([left, top, right, bottom]: Box, scale: ToCssLength): string {
  return `left:${scale(left)};top:${scale(top)};width:${scale(right - left)};height:${scale(bottom - top)}`;
}

/** The box that fills this one once it is turned by a right angle about its centre. */
function crosswise([left, top, right, bottom]: Box): Box {
  const shift = (bottom - top - (right - left)) / 2;
  return [left - shift, top + shift, right + shift, bottom - shift];
}

/** The size at which the line's letters about fill its words, without a way to measure the reader's font. */
function fontSize({ words, box, angle }: Line): number {
  const extent = (of: Box, rotation: number): number =>
    spanOf(of, flowOf(angle + rotation)).reduce((start, end) => end - start);
  const length = words.reduce((sum, word) => sum + extent(word.box, 0), 0);
  const ems = (character: string): number =>
    isChineseOrJapanese(character) ? 1 : /\p{Lu}/u.test(character) ? 0.7 : 0.45;
  const width = words.reduce((sum, word) => [...word.text].reduce((total, each) => total + ems(each), sum), 0);
  return Math.min(extent(box, 90) * 1.1, length / width);
}

function line(source: Line, scale: ToCssLength): string {
  const { words, vertical, rtl, lang, angle } = source;
  const rotation = 90 * Math.round(angle / 90 + Number(vertical));
  const spans = words.map(({ text, box: own, spaceAfter, estimated }, index) => {
    // Each word takes the line's height, so that all share a baseline.
    const box = withSpan(source.box, flowOf(angle), ...spanOf(own, flowOf(angle)));
    const style =
      place(rotation % 180 === 0 ? box : crosswise(box), scale) + (rotation === 0 ? "" : `;rotate:${-rotation}deg`);
    const isSpaced = spaceAfter || (index === words.length - 1 && !isChineseOrJapanese(text));
    return `${tag("span", { class: estimated ? "estimated" : undefined, style })}${escapeText(text)}${isSpaced ? " " : ""}</span>`;
  });
  const style = `font-size:${scale(fontSize(source))}`;
  return `${tag("div", { class: vertical ? "vertical" : undefined, lang: validLanguage(lang), dir: rtl ? "rtl" : undefined, style })}${spans.join("")}</div>\n`;
}

function annotation({ box, polygon, href, alt, target, note }: Annotation, scale: ToCssLength): string {
  const corners = polygon?.map((value, i) => `${i === 0 ? "" : i % 2 === 1 ? " " : ","}${scale(value - box[i % 2])}`);
  const style = place(box, scale) + (corners ? `;clip-path:polygon(${corners.join("")})` : "");
  const title = note ?? alt;
  if (href === undefined || !isSafeLink(href)) return `${tag("mark", { title, style })}</mark>\n`;
  const opens = target === "_blank" ? target : undefined;
  return `${tag("a", { href, target: opens, rel: "noopener noreferrer", "aria-label": alt ?? href, title, style })}</a>\n`;
}

export const html: Exporter = {
  start: ({ title }) => `<!DOCTYPE html>
<html xmlns="http://www.w3.org/1999/xhtml">
<head>
<meta charset="utf-8"/>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<title>${escapeText(title ?? "Hidden text")}</title>
<style>
${STYLE}
</style>
</head>
<body>
`,
  page({ number, label, htx }) {
    const { lines, annotations } = layoutOf(htx);
    const [width, height] = [htx.width || 1, htx.height || 1];
    const scale: ToCssLength = (pixels) => `${Number(((100 * pixels) / width).toFixed(3))}cqw`;
    // With this ID, a link to "#page=3" leads where it does in the document.
    const start = tag("section", {
      id: `page=${number}`,
      "aria-label": `Page ${label ?? number}`,
      style: `aspect-ratio:${width}/${height}`,
    });
    const content = [...lines.map((each) => line(each, scale)), ...annotations.map((each) => annotation(each, scale))];
    return `${start}\n${content.join("")}</section>\n`;
  },
  end: () => "</body>\n</html>\n",
};
