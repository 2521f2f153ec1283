import { describe, expect, it } from "vitest";
import { exportText } from "../../htx/export/index.js";
import { importText } from "../../htx/import/index.js";
import { layoutOf } from "../../htx/layout.js";
import { plainText } from "../../htx/plain-text.js";
import { parseHtx } from "../../htx/read.js";
import { hasPrograms, runProgram } from "../support/environment.js";
import { EVERYTHING, inRegion, SAMPLES, TEXT } from "./samples.js";

async function exported(models, format) {
  const pages = models.map((htx, index) => ({ number: index + 1, label: '"<&>; x', htx }));
  let text = "";
  for await (const piece of exportText(pages, format, { title: "</title><script>" })) text += piece;
  return text;
}

const PAGES = [
  parseHtx(SAMPLES.htx),
  { width: 5, height: 5 },
  parseHtx(EVERYTHING),
  inRegion('<line coords="0,0,99,9">שלום &lt;עולם&gt;</line>'),
];

function essence(htx) {
  return layoutOf(htx).lines.map(({ text, box, rtl, vertical, words }) => ({
    text,
    box,
    rtl,
    vertical,
    words: words.map((word) => [word.text, word.box, word.alternatives?.map((other) => other.text)]),
  }));
}

describe("exporting", () => {
  it("ends each page of plain text with a form feed", async () => {
    expect(await exported(PAGES.slice(0, 2), "txt")).toBe(`${TEXT}\n\f\f`);
  });

  it.each(["hocr", "alto", "htx", "json"])("to %s and importing again keeps pages, words and boxes", async (format) => {
    for (const pages of [PAGES, PAGES.slice(0, 1)]) {
      const again = importText(await exported(pages, format), { onWarning: expect.unreachable });
      expect(again.map(plainText)).toEqual(pages.map(plainText));
      expect(again.map(essence)).toEqual(pages.map(essence));
    }
  });

  it("gives one page as a plain HTX document", async () => {
    expect(parseHtx(await exported([PAGES[2]], "htx"))).toEqual(PAGES[2]);
  });

  it("marks a hyphenated word in ALTO", async () => {
    expect(await exported(PAGES, "alto")).toMatch(
      /<String CONTENT="har" [^>]*SUBS_CONTENT="harbour"\/><HYP CONTENT="-"\/>/,
    );
  });

  it.skipIf(!hasPrograms("xmllint")).each(["hocr", "alto", "htx", "html"])(
    "gives %s that libxml2 accepts",
    async (format) => {
      const pages =
        'count(//*[@class="ocr_page" or local-name()="Page" or local-name()="htx" or local-name()="section"])';
      expect(
        runProgram("xmllint", ["--xpath", pages, "-"], { input: await exported(PAGES, format) })
          .toString()
          .trim(),
      ).toBe("4");
    },
  );

  it.each(["html", "hocr"])("lets nothing in a document run script in %s", async (format) => {
    const hrefs = [
      "javascript:alert(1)",
      " JaVa\tScript:alert(1)",
      "\x01javascript:alert(1)",
      "data:text/html,alert(1)",
    ];
    const htx = {
      ...inRegion('<line lang="&quot; onclick=&quot;x" class="&quot; onclick=&quot;x">&lt;script&gt;</line>'),
      head: {
        name: "head",
        attributes: {},
        children: [{ name: "style", attributes: {}, children: ["</style><script>"] }],
      },
      annotations: [...hrefs.map((href) => ({ href })), { href: "https://example.org/a:b", note: '" onclick="x' }],
    };
    const html = await exported([htx], format);
    expect(html).not.toMatch(/<script|alert|onclick="/i);
    expect(html.includes('href="https://example.org/a:b"')).toBe(format === "html");
  });
});
