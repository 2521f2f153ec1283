import { JpmError } from "../../src/core/error.js";
import { normalAngle } from "../geometry.js";
import { type Block, type Line, layoutOf } from "../layout.js";
import type { Reading, Word } from "../word-boxes.js";
import { escapeText, tag } from "../xml/escape.js";
import { type Exporter, nestedRegions, XML_DECLARATION } from "./exporter.js";

const NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2024-07-15";
/** The schema asks for dates. This one keeps the output the same from one run to the next. */
const NO_DATE = "1970-01-01T00:00:00Z";

type Placed = Pick<Block, "box" | "polygon" | "estimated">;

function start(name: string, { box, polygon, estimated }: Placed, attributes: Parameters<typeof tag>[1]): string {
  const [left, top, right, bottom] = box;
  const points = (polygon ?? [left, top, right, top, right, bottom, left, bottom])
    .map((value, i) => `${i === 0 ? "" : i % 2 === 1 ? "," : " "}${Math.max(0, Math.round(value))}`)
    .join("");
  return tag(name, { ...attributes, comments: estimated ? "estimated" : undefined }) + tag("Coords", { points }, "/>");
}

/** The main reading and then the others. */
function readings({ text, conf, alternatives = [] }: Reading & { alternatives?: Reading[] }): string {
  const elements = [{ text, conf }, ...alternatives].map((reading, index) => {
    const attributes = {
      index: alternatives.length > 0 ? index + 1 : undefined,
      conf: reading.conf && Number((reading.conf / 100).toFixed(4)),
    };
    return `${tag("TextEquiv", attributes)}<Unicode>${escapeText(reading.text)}</Unicode></TextEquiv>`;
  });
  return elements.join("");
}

function word(source: Word, id: string): string {
  const glyphs = (source.characters ?? []).map(
    (glyph, index) =>
      `${start("Glyph", { box: glyph.box ?? source.box, estimated: !glyph.box }, { id: `${id}g${index + 1}` })}${readings(glyph)}</Glyph>`,
  );
  return `    ${start("Word", source, { id })}${glyphs.join("")}${readings(source)}</Word>\n`;
}

function line(source: Line, id: string): string {
  const readingDirection = source.vertical ? "top-to-bottom" : source.rtl ? "right-to-left" : undefined;
  const words = source.words.map((each, index) => word(each, `${id}w${index + 1}`)).join("");
  return `   ${start("TextLine", source, { id, readingDirection })}\n${words}    ${readings(source)}\n   </TextLine>\n`;
}

/** Writes PAGE XML, with a region for each paragraph. A file holds one page. */
export const pageXml: Exporter = {
  start: () => `${XML_DECLARATION}<PcGts xmlns="${NAMESPACE}">
 <Metadata><Creator>jpmkit</Creator><Created>${NO_DATE}</Created><LastChange>${NO_DATE}</LastChange></Metadata>
`,
  page({ number, htx }, index) {
    if (index > 0) {
      throw new JpmError(
        "usage",
        "a PAGE file holds one page; choose one, or write a file for each with -o p-%03d.page.xml",
      );
    }
    const paragraphs = nestedRegions(layoutOf(htx)).flatMap((region) =>
      region.paragraphs.length === 1 && region.polygon
        ? { ...region.paragraphs[0], polygon: region.polygon }
        : region.paragraphs,
    );
    const references = paragraphs.map((_, i) => tag("RegionRefIndexed", { index: i, regionRef: `r${i + 1}` }, "/>"));
    const order = `  <ReadingOrder><OrderedGroup id="order">${references.join("")}</OrderedGroup></ReadingOrder>\n`;
    const regions = paragraphs.map((paragraph, i) => {
      const { lines } = paragraph;
      const id = `r${i + 1}`;
      const orientation = normalAngle(lines[0].angle + (lines[0].vertical ? 90 : 0)) || undefined;
      const content = lines.map((each, j) => line(each, `${id}l${j + 1}`)).join("");
      const text = readings({ text: lines.map((each) => each.text).join("\n") });
      return `  ${start("TextRegion", paragraph, { id, orientation })}\n${content}   ${text}\n  </TextRegion>\n`;
    });
    const [imageWidth, imageHeight] = [htx.width, htx.height].map((length) => Math.round(length ?? 0));
    const page = tag("Page", { imageFilename: `${number}.png`, imageWidth, imageHeight });
    return ` ${page}\n${regions.length > 0 ? order : ""}${regions.join("")} </Page>\n`;
  },
  end: () => "</PcGts>\n",
};
