import { gzipSync } from "node:zlib";
import { checkHiddenText } from "../../../htx/check.js";
import { TEXT_FORMATS } from "../../../htx/export/formats.js";
import { exportText } from "../../../htx/export/index.js";
import { identifyText } from "../../../htx/import/identify.js";
import { importText } from "../../../htx/import/index.js";
import { parseAnnotations } from "../../../htx/json.js";
import { plainText } from "../../../htx/plain-text.js";
import { parseHtx } from "../../../htx/read.js";
import { scanText } from "../../../htx/scan.js";
import { searchText } from "../../../htx/search/match.js";
import { decodeHiddenText, encodeHiddenText } from "../../../htx/storage.js";
import { fitToPage, orient } from "../../../htx/transform.js";
import { parseOutline } from "../../../src/document/model/outline-file.js";
import { resolveOutline } from "../../../src/document/model/outline-file-pages.js";
import { FOREIGN } from "../../htx/foreign-samples.js";
import { EVERYTHING, SAMPLES, TEXT } from "../../htx/samples.js";

const utf8 = (text) => new TextEncoder().encode(text);
const PAGE = { width: 600, height: 400 };

/** Whatever was read must store without a finding, and go through search and every exporter. */
async function use(htx) {
  const upright = orient(fitToPage(htx, PAGE), 6);
  for (const model of [htx, upright]) {
    const [finding] = checkHiddenText(encodeHiddenText(model, { compress: false }));
    if (finding) throw new Error(`we wrote text with the finding "${finding.message}"`);
  }
  searchText(upright, "harbour dues", { fuzzy: true });
  for (const format of TEXT_FORMATS) await exported(upright, format);
}

async function exported(htx, format) {
  let text = "";
  for await (const piece of exportText([{ number: 1, htx }], format)) text += piece;
  return text;
}

function importer(name, ...seeds) {
  return {
    name: `import-${name}`,
    seeds: async () => (await Promise.all(seeds.map((seed) => (typeof seed === "string" ? seed : seed())))).map(utf8),
    async run(bytes, limits) {
      for (const page of importText(bytes, { limits }).slice(0, 3)) await use(page);
    },
  };
}

const everythingAs = (format) => () => exported(parseHtx(EVERYTHING), format);

export const targets = [
  {
    name: "htx",
    seeds: async () =>
      [EVERYTHING, SAMPLES.htx.replaceAll("\n", ""), `<!DOCTYPE htx [<!ENTITY a "b">]>${SAMPLES.htx}`].map(utf8),
    async run(data, limits) {
      checkHiddenText({ type: "xml ", data }, { limits });
      const scanned = scanText({ type: "xml ", data });
      const htx = decodeHiddenText({ type: "xml ", data }, { limits });
      if (scanned && scanned.text !== plainText(htx)) throw new Error("the scanner and the parser disagree");
      await use(htx);
    },
  },
  {
    name: "htx-zlib",
    seeds: async () => [encodeHiddenText(parseHtx(EVERYTHING)).data],
    run: (data, limits) => decodeHiddenText({ type: "uuid", data }, { limits }),
  },
  importer("hocr", SAMPLES.hocr, everythingAs("hocr")),
  importer("alto", SAMPLES.alto, everythingAs("alto")),
  importer("page", SAMPLES.page, everythingAs("page")),
  ...["abbyy", "djvu-xml", "djvused", "miniocr", "azure", "vision", "document-ai", "textract"].map((format) =>
    importer(
      format,
      ...Object.keys(FOREIGN)
        .filter((name) => name.startsWith(format))
        .map((name) => FOREIGN[name]),
    ),
  ),
  {
    name: "import-gzip",
    seeds: async () => [gzipSync(SAMPLES.hocr)],
    run: (bytes, limits) => [identifyText(bytes), importText(bytes, { limits })],
  },
  {
    name: "outline",
    seeds: async () =>
      [
        "Preface . . . ii\n  Dues 1 - 2\nMap\tPlate 3",
        'level,title,page\n1,"Dues, paid",3\n2,Pilots,4-5',
        '(bookmarks ("Caf\\303\\251" "#1" ("Dues" "#2")))',
        '[{"title":"Preface","page":"ii","children":[]}]',
      ].map(utf8),
    run: (bytes) =>
      resolveOutline(
        parseOutline(new TextDecoder().decode(bytes)),
        async () => undefined,
        () => {},
      ),
  },
  importer("tsv", SAMPLES.tsv),
  importer("json", SAMPLES.json, everythingAs("json")),
  importer("txt", `${TEXT}\n\n山の上\fשלום\n`),
  {
    name: "annotations",
    seeds: async () => [utf8('[{"page":1,"box":[1,2,3,4],"href":"#a"},{"polygon":[[1,1],[9,1],[5,8]],"note":"n"}]')],
    run: (bytes) => parseAnnotations(bytes),
  },
];
