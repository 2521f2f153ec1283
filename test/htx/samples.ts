// One small page in every format that is imported: "The café's har-/bour dues", on 600 × 400 pixels.
import { parseHtx } from "../../htx/read.js";

export const NS = 'xmlns="http://www.jpeg.org/hiddentext/htx"';
export const htxXml = (content, attributes = "") => `<htx ${NS}${attributes}><hiddentext>${content}</hiddentext></htx>`;
export const inRegion = (content) => parseHtx(htxXml(`<region>${content}</region>`, ' width="600" height="400"'));

export const TEXT = "The café’s har-\nbour dues";
const LINES = [
  [
    ["The", 10, 20, 70, 50],
    ["café’s", 90, 20, 200, 50],
    ["har-", 220, 20, 300, 50],
  ],
  [
    ["bour", 10, 60, 90, 90],
    ["dues", 110, 60, 190, 90],
  ],
];
export const BOXES = LINES.flat().map((word) => word.slice(1));

const each = (line, word) =>
  LINES.map((words, i) =>
    line(
      words.map((w, j) => word(w, i, j)),
      i,
    ),
  ).join("\n");

export const hocrPage = (content, title = "bbox 0 0 600 400") =>
  `<div class="ocr_page" title="${title}">${content}</div>`;
export const hocrFile = (body, head = "") =>
  `<html><head><title>not text</title>${head}</head><body>${body}</body></html>`;
export const altoFile = (content, unit = "pixel", page = 'WIDTH="600" HEIGHT="400"', before = "") =>
  `<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#"><Description><MeasurementUnit>${unit}</MeasurementUnit></Description>${before}
<Layout><Page ${page}><PrintSpace>${content}</PrintSpace></Page></Layout></alto>`;
export const pageFile = (content) =>
  `<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"><Page imageWidth="600" imageHeight="400">${content}</Page></PcGts>`;

export const altoBlock = (scale) =>
  `<TextBlock>${each(
    (words) => `<TextLine>${words.join("<SP/>")}</TextLine>`,
    ([text, l, t, r, b]) =>
      `<String CONTENT="${text}" WC="0.9" HPOS="${l * scale}" VPOS="${t * scale}" WIDTH="${(r - l) * scale}" HEIGHT="${(b - t) * scale}"/>`,
  )}</TextBlock>`;

export const SAMPLES = {
  hocr: hocrFile(
    hocrPage(
      `<p class="ocr_par">${each(
        (words) => `<span class="ocr_line">${words.join(" ")}</span>`,
        ([text, ...box]) => `<span class="ocrx_word" title="bbox ${box.join(" ")}; x_wconf 90">${text}</span>`,
      )}</p>`,
    ),
  ),
  alto: altoFile(altoBlock(1)),
  page: pageFile(
    `<TextRegion id="r">${each(
      (words) => `<TextLine>${words.join("")}</TextLine>`,
      ([text, l, t, r, b]) =>
        `<Word><Coords points="${l},${t} ${r},${t} ${r},${b} ${l},${b}"/><TextEquiv conf="0.9"><Unicode>${text}</Unicode></TextEquiv></Word>`,
    )}</TextRegion>`,
  ),
  tsv: `level page_num block_num par_num line_num word_num left top width height conf text
1 1 0 0 0 0 0 0 600 400 -1 
${each(
  (words) => words.join("\n"),
  ([text, l, t, r, b], i, j) => [5, 1, 1, 1, i + 1, j + 1, l, t, r - l, b - t, 90.2, text].join(" "),
)}
`.replaceAll(" ", "\t"),
  htx: htxXml(
    `<region><paragraph>${each(
      (words) => `<line>${words.join("")}</line>`,
      ([text, ...box]) => `<word coords="${box}" conf="90">${text}</word>`,
    )}</paragraph></region>`,
    ' width="600" height="400"',
  ),
  json: JSON.stringify(
    {
      pages: [
        {
          width: 600,
          height: 400,
          lines: LINES.map((words) => ({ words: words.map(([text, ...box]) => ({ text, box, conf: 90 })) })),
        },
      ],
    },
    null,
    1,
  ),
};

/** Every element and attribute. */
export const EVERYTHING = `<htx ${NS} xmlns:x="http://www.w3.org/1999/xhtml" xmlns:e="urn:e" res="300, 150" width="600" height="400" id="p" xml:lang="en">
<x:head><x:title>A &amp; B</x:title><x:style type="text/css">.a &gt; .b { color: red }</x:style></x:head>
<annotations class="notes"><area shape="poly" coords="1, 1, 9, 1, 5, 8" href="https://example.org/?a&amp;b" alt="two&#10;lines" target="_blank">a note</area><area coords="5,5,50,50"/></annotations>
<hiddentext><param name="engine">007</param><region iref="a.png" class="a" e:rank="1" shape="poly" coords="0,0,600,0,300,400">loose<e:mark>not text</e:mark>
<paragraph lang="de" dir="ltr"><line coords="10,10,300,40" angle="1.5°"><word coords="10,10,90,40" conf="70.5%">Ba<char conf="90" coords="50,10,70,40">r<altchar conf="10">m</altchar></char><char>n</char><altword conf="15">Bam</altword></word><snippet coords="0,0,4,4"><param name="why">blot</param></snippet> <![CDATA[1<2]]></line>
<line coords="500,10,530,300" angle="-90" baseline="90"><char>山の</char><char>上</char></line></paragraph></region></hiddentext></htx>`;
