import { type Box, normalAngle } from "../geometry.js";
import { type Block, type Line, layoutOf } from "../layout.js";
import { ESTIMATED_CLASS } from "../model.js";
import { continuingLine } from "../search/hyphenation.js";
import type { Character, Word } from "../word-boxes.js";
import { endsInHyphen, withoutHyphen } from "../writing-systems.js";
import { escapeText, tag } from "../xml/escape.js";
import { type Exporter, type NestedParagraph, nestedRegions, validLanguage, XML_DECLARATION } from "./exporter.js";

type AltoAttributes = Record<string, string | number | undefined>;

/** The parts of each word that is broken over a line end. */
type Substitutions = Map<Word, { SUBS_TYPE: "HypPart1" | "HypPart2"; SUBS_CONTENT: string }>;

function position([left, top, right, bottom]: Box): AltoAttributes {
  return { HPOS: left, VPOS: top, WIDTH: right - left, HEIGHT: bottom - top };
}

/** The tag that marks a box as a guess is declared at the head of the file. */
function placement({ box, estimated }: Pick<Block, "box" | "estimated">): AltoAttributes {
  return { ...position(box), TAGREFS: estimated ? ESTIMATED_CLASS : undefined };
}

function shape({ polygon }: Pick<Block, "polygon">): string {
  if (!polygon) return "";
  const points = polygon.map((value, i) => `${i === 0 ? "" : i % 2 === 1 ? "," : " "}${value}`).join("");
  return `<Shape>${tag("Polygon", { POINTS: points }, "/>")}</Shape>`;
}

function element(name: string, attributes: AltoAttributes, content: string): string {
  return content ? `${tag(name, attributes)}${content}</${name}>` : tag(name, attributes, "/>");
}

function fraction(conf: number | undefined): number | undefined {
  return conf && Number((conf / 100).toFixed(4));
}

function substitutionsOf(lines: Line[]): Substitutions {
  const substitutions: Substitutions = new Map();
  lines.forEach(({ words }, index) => {
    const first = words.at(-1) as Word;
    if (!first.whole && !(endsInHyphen(first.text) && /[\p{L}\p{M}].$/u.test(first.text.slice(-3)))) return;
    const second = lines[continuingLine(lines, index) ?? -1]?.words[0];
    const SUBS_CONTENT = first.whole ?? (second && withoutHyphen(first.text) + second.text);
    if (!SUBS_CONTENT) return;
    substitutions.set(first, { SUBS_TYPE: "HypPart1", SUBS_CONTENT });
    if (second) substitutions.set(second, { SUBS_TYPE: "HypPart2", SUBS_CONTENT });
  });
  return substitutions;
}

function glyph({ text, box, conf, alternatives = [] }: Character): string {
  const variants = alternatives.map((other) => tag("Variant", { CONTENT: other.text, VC: fraction(other.conf) }, "/>"));
  return element("Glyph", { CONTENT: text, ...(box && position(box)), GC: fraction(conf) }, variants.join(""));
}

function string(word: Word, substitutions: Substitutions): string {
  const substitution = substitutions.get(word);
  const CONTENT = substitution?.SUBS_TYPE === "HypPart1" ? withoutHyphen(word.text) : word.text;
  const alternatives = word.alternatives?.map(({ text }) => `<ALTERNATIVE>${escapeText(text)}</ALTERNATIVE>`) ?? [];
  // A Glyph holds exactly one character.
  const glyphs = word.characters?.every(({ text }) => [...text].length === 1)
    ? word.characters.slice(0, [...CONTENT].length).map(glyph)
    : [];
  const attributes = {
    CONTENT,
    ...placement(word),
    WC: fraction(word.conf),
    LANG: validLanguage(word.lang),
    ...substitution,
  };
  const hyphen = word.text.slice(CONTENT.length);
  const after = hyphen ? tag("HYP", { CONTENT: hyphen }, "/>") : word.spaceAfter ? "<SP/>" : "";
  return `      ${element("String", attributes, shape(word) + alternatives.join("") + glyphs.join(""))}${after}\n`;
}

function textBlock(paragraph: NestedParagraph, substitutions: Substitutions, nextId: () => string): string {
  // ALTO turns whole blocks.
  const rotations = new Set(paragraph.lines.map(({ angle, vertical }) => normalAngle(vertical ? angle + 90 : angle)));
  const ROTATION = (rotations.size === 1 && [...rotations][0]) || undefined;
  const start = tag("TextBlock", {
    ID: nextId(),
    ...placement(paragraph),
    LANG: validLanguage(paragraph.lang),
    ROTATION,
  });
  const lines = paragraph.lines.map((line) => {
    const LANG = line.lang === paragraph.lang ? undefined : validLanguage(line.lang);
    const BASEDIRECTION = line.vertical ? "ttb" : line.rtl ? "rtl" : undefined;
    const strings = line.words.map((word) => string(word, substitutions)).join("");
    return `     ${tag("TextLine", { ID: nextId(), ...placement(line), LANG, BASEDIRECTION })}${shape(line)}\n${strings}     </TextLine>\n`;
  });
  return `    ${start}${shape(paragraph)}\n${lines.join("")}    </TextBlock>\n`;
}

/** Writes ALTO 4.4, with positions in pixels. */
export const alto: Exporter = {
  start: () => `${XML_DECLARATION}<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#" SCHEMAVERSION="4.4">
 <Description>
  <MeasurementUnit>pixel</MeasurementUnit>
 </Description>
 <Tags>
  <OtherTag ID="${ESTIMATED_CLASS}" LABEL="The position is a guess"/>
 </Tags>
 <Layout>
`,
  page({ number, label, htx }, index) {
    let count = 0;
    const nextId = (): string => `P${index + 1}_${++count}`;
    const layout = layoutOf(htx);
    const substitutions = substitutionsOf(layout.lines);
    const blocks = nestedRegions(layout).map(({ paragraphs, ...region }) => {
      const [first] = paragraphs;
      if (paragraphs.length === 1) {
        const outline = region.polygon && !first.polygon ? { box: region.box, polygon: region.polygon } : {};
        return textBlock({ ...first, ...outline }, substitutions, nextId);
      }
      const start = tag("ComposedBlock", { ID: nextId(), ...placement(region) });
      return `    ${start}${shape(region)}\n${paragraphs.map((each) => textBlock(each, substitutions, nextId)).join("")}    </ComposedBlock>\n`;
    });
    const { width = 0, height = 0 } = htx;
    const page = tag("Page", {
      ID: `P${index + 1}`,
      PHYSICAL_IMG_NR: number,
      PRINTED_IMG_NR: label,
      WIDTH: width,
      HEIGHT: height,
    });
    return `  ${page}\n   ${tag("PrintSpace", position([0, 0, width, height]))}\n${blocks.join("")}   </PrintSpace>\n  </Page>\n`;
  },
  end: () => " </Layout>\n</alto>\n",
};
