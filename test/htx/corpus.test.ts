import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { checkHiddenText } from "../../htx/check.js";
import { exportText } from "../../htx/export/index.js";
import { importText } from "../../htx/import/index.js";
import { layoutOf } from "../../htx/layout.js";
import { plainText } from "../../htx/plain-text.js";
import { scanText } from "../../htx/scan.js";
import { decodeHiddenText, encodeHiddenText } from "../../htx/storage.js";
import { corpus, hasCorpus, hasPrograms, runProgram } from "../support/environment.js";

/** Each file's words by Python's own parsers, which share nothing with our importers. */
const COUNT = `
import json, sys, html.parser, xml.etree.ElementTree as ET
class Body(html.parser.HTMLParser):
    text = None
    def handle_starttag(self, tag, attributes):
        if tag == "body": self.text = ""
        elif self.text is not None and tag in ("span", "br"): self.text += " "
    def handle_data(self, data):
        if self.text is not None: self.text += data
def text(path):
    if path.endswith(".hocr"):
        body = Body()
        body.feed(open(path, encoding="utf-8").read())
        return body.text
    root = ET.parse(path).getroot()
    if path.endswith(".alto.xml"):
        parts = {"String": " ", "HYP": ""}
        return "".join(parts[e.tag.split("}")[1]] + e.get("CONTENT") for e in root.iter() if e.tag.split("}")[1] in parts)
    order = [e.get("regionRef") for e in root.find(".//{*}ReadingOrder").iter() if e.get("regionRef")]
    regions = sorted(root.findall(".//{*}TextRegion"), key=lambda r: (order + [r.get("id")]).index(r.get("id")))
    return " ".join(w.text or "" for r in regions for w in r.findall("{*}TextLine/{*}Word/{*}TextEquiv/{*}Unicode"))
print(json.dumps([text(path).split() for path in sys.argv[1:]]))
`;

function commonLength(a, b) {
  const row = new Uint32Array(b.length + 1);
  for (const word of a) {
    for (let j = 1, diagonal = 0; j <= b.length; j++) {
      const above = row[j];
      row[j] = word === b[j - 1] ? diagonal + 1 : Math.max(above, row[j - 1]);
      diagonal = above;
    }
  }
  return row[b.length];
}

const files = hasCorpus() ? readdirSync(corpus("ocr")).filter((name) => /\.(hocr|xml)$/.test(name)) : [];
const wordsOf = (htx) => layoutOf(htx).lines.flatMap((line) => line.words);

describe.skipIf(!hasCorpus() || !hasPrograms("python3"))("real OCR", () => {
  let counted = null;

  it.each(files)("%s keeps 99% of its words in order, and survives hOCR and ALTO", async (name) => {
    counted ??= JSON.parse(runProgram("python3", ["-c", COUNT, ...files.map((file) => corpus("ocr", file))]));
    const stored = encodeHiddenText(importText(readFileSync(corpus("ocr", name)))[0]);
    expect(checkHiddenText(stored)).toEqual([]);
    const htx = decodeHiddenText(stored);
    expect(scanText(stored).text).toBe(plainText(htx));
    const ours = wordsOf(htx).flatMap(({ text }) => text.split(/\s+/));
    const theirs = counted[files.indexOf(name)];
    expect(commonLength(ours, theirs)).toBeGreaterThanOrEqual(0.99 * Math.max(ours.length, theirs.length));

    const essence = (page) =>
      wordsOf(page).map(({ text, box, conf, spaceAfter }) => `${text} ${box} ${conf} ${spaceAfter}`);
    for (const format of ["hocr", "alto"]) {
      let text = "";
      for await (const piece of exportText([{ number: 1, htx }], format)) text += piece;
      expect(essence(importText(text)[0])).toEqual(essence(htx));
    }
  });
});

const OTHER_ENGINES = [
  "abbyy10.xml",
  "azure.json",
  "google-document-ai.json",
  "google-vision.json",
  "internet-archive_djvu.xml",
  "miniocr.xml",
  "textract.json",
].map((name) => `new-formats/${name}`);

/** Where a service also gives its whole text, that is counted, and not the parts that our importers put together. */
const COUNT_OTHERS = `
import json, sys, xml.etree.ElementTree as ET
path = sys.argv[1]
if path.endswith(".xml"):
    found = [e for e in ET.parse(path).iter() if e.tag.split("}")[-1] in ("formatting", "WORD", "w")]
    text = " ".join("".join(e.itertext()) for e in found)
else:
    data = json.load(open(path, encoding="utf-8"))
    if "Blocks" in data: text = " ".join(b["Text"] for b in data["Blocks"] if b["BlockType"] == "WORD")
    else: text = data.get("content") or data.get("text") or data["textAnnotations"][0]["description"]
print(json.dumps(text.split()))
`;

describe.skipIf(!hasCorpus(...OTHER_ENGINES) || !hasPrograms("python3"))("real OCR of other engines", () => {
  it.each(OTHER_ENGINES)("%s keeps 99% of its words in order", (name) => {
    const theirs = JSON.parse(runProgram("python3", ["-c", COUNT_OTHERS, corpus(name)]));
    const stored = importText(readFileSync(corpus(name))).map((page) => encodeHiddenText(page));
    const ours = stored.flatMap((page) => plainText(decodeHiddenText(page)).match(/\S+/g) ?? []);
    expect(theirs.length).toBeGreaterThan(10);
    expect(commonLength(ours, theirs)).toBeGreaterThanOrEqual(0.99 * Math.max(ours.length, theirs.length));
  });
});
