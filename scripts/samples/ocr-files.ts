import type { Box, Sheet, Word } from "./typeset.js";

function around(words: Word[]): Box {
  const edge = (side: number): number => (side < 2 ? Math.min : Math.max)(...words.map(({ box }) => box[side]));
  return [edge(0), edge(1), edge(2), edge(3)];
}

export function hocrOf({ width, height, paragraphs }: Sheet): string {
  const title = (words: Word[]): string => `title="bbox ${around(words).join(" ")}"`;
  const word = (one: Word): string => `<span class="ocrx_word" ${title([one])}>${one.text}</span>`;
  const line = (words: Word[]): string =>
    `<span class="ocr_line" ${title(words)}>\n${words.map(word).join("\n")}\n</span>`;
  const body = paragraphs.map(
    (lines) => `<p class="ocr_par" lang="en" ${title(lines.flat())}>\n${lines.map(line).join("\n")}\n</p>`,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>
<html xmlns="http://www.w3.org/1999/xhtml">
<head><title>Saltmere Harbour</title><meta name="ocr-capabilities" content="ocr_page ocr_par ocr_line ocrx_word"/></head>
<body>
<div class="ocr_page" title="bbox 0 0 ${width} ${height}">
${body.join("\n")}
</div>
</body>
</html>
`;
}

export function altoOf({ width, height, paragraphs }: Sheet): string {
  const place = (words: Word[]): string => {
    const [left, top, right, bottom] = around(words);
    return `HPOS="${left}" VPOS="${top}" WIDTH="${right - left}" HEIGHT="${bottom - top}"`;
  };
  const word = (one: Word): string => `<String CONTENT="${one.text}" ${place([one])}/>`;
  const line = (words: Word[]): string => `<TextLine ${place(words)}>\n${words.map(word).join("<SP/>\n")}\n</TextLine>`;
  const blocks = paragraphs.map(
    (lines, index) =>
      `<TextBlock ID="block${index + 1}" LANG="en" ${place(lines.flat())}>\n${lines.map(line).join("\n")}\n</TextBlock>`,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">
<Description><MeasurementUnit>pixel</MeasurementUnit></Description>
<Layout><Page ID="page" PHYSICAL_IMG_NR="1" WIDTH="${width}" HEIGHT="${height}"><PrintSpace>
${blocks.join("\n")}
</PrintSpace></Page></Layout>
</alto>
`;
}
