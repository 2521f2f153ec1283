import { crc32, deflateRawSync } from "node:zlib";

function record(signature, ...fields) {
  const parts = fields.map(([size, value]) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, size));
  return Buffer.concat([Buffer.from(signature, "latin1"), ...parts]);
}

/**
 * A ZIP file of `{ name: bytes }`, or of `[name, bytes, changes]` entries. `changes` overrule what the directory would
 * say: `method`, `flags`, `crc`, `size`, `offset`, `attributes`.
 */
export function zip(files, { stored = false, zip64 = false } = {}) {
  const [body, directory] = [[], []];
  let length = 0;
  for (const [path, contents, changes] of Array.isArray(files) ? files : Object.entries(files)) {
    const [name, bytes] = [Buffer.from(path), Buffer.from(contents)];
    const data = stored ? bytes : deflateRawSync(bytes, { level: 1 });
    const usual = {
      method: stored ? 0 : 8,
      flags: 0,
      crc: crc32(bytes),
      size: bytes.length,
      offset: length,
      attributes: 0,
    };
    const { method, flags, crc, size, offset, attributes } = { ...usual, ...changes };
    const narrow = (value) => [4, zip64 ? 0xffffffff : value];
    const extra = zip64 ? record("\x01\0\x18\0", [8, size], [8, data.length], [8, offset]) : Buffer.alloc(0);
    const shared = [
      [2, 45],
      [2, flags],
      [2, method],
      [4, 0x210000],
      [4, crc],
      narrow(data.length),
      narrow(size),
      [2, name.length],
      [2, extra.length],
    ];
    if (changes?.offset === undefined) {
      body.push(Buffer.concat([record("PK\x03\x04", ...shared), name, extra, data]));
      length += body.at(-1).length;
    }
    directory.push(
      Buffer.concat([record("PK\x01\x02", [2, 45], ...shared, [6, 0], [4, attributes], narrow(offset)), name, extra]),
    );
  }
  const [count, size] = [directory.length, Buffer.concat(directory).length];
  const wide = [
    record("PK\x06\x06", [8, 44], [2, 45], [2, 45], [8, 0], [8, count], [8, count], [8, size], [8, length]),
    record("PK\x06\x07", [4, 0], [8, length + size], [4, 1]),
  ];
  const end = record(
    "PK\x05\x06",
    [4, 0],
    [2, zip64 ? 0xffff : count],
    [2, zip64 ? 0xffff : count],
    [4, size],
    [4, zip64 ? 0xffffffff : length],
    [2, 0],
  );
  return Buffer.concat([...body, ...directory, ...(zip64 ? wide : []), end]);
}

/**
 * METS for `groups` of `{ USE: [href, …] }`, where page N has each group's Nth file. `pages` are the attributes of the
 * pages' divisions, and `before` and `after` go round the file section and the physical map.
 */
export function mets(groups, { pages = [], before = "", after = "" } = {}) {
  const entries = Object.entries(groups);
  const files = entries.map(
    ([use, hrefs]) =>
      `<m:fileGrp USE="${use}">${hrefs
        .map((href, index) =>
          href ? `<m:file ID="${use}${index}"><m:FLocat LOCTYPE="URL" xlink:href="${href}"/></m:file>\n` : "",
        )
        .join("")}</m:fileGrp>`,
  );
  const divisions = entries[0][1].map((_, index) => {
    const pointers = entries.map(([use, hrefs]) => (hrefs[index] ? `<m:fptr FILEID="${use}${index}"/>` : ""));
    return `<m:div ID="P${index}" TYPE="page" ${pages[index] ?? ""}>${pointers.join("")}</m:div>\n`;
  });
  return `<?xml version="1.0" encoding="UTF-8"?>
<m:mets xmlns:m="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink">${before}
<m:fileSec>${files.join("")}</m:fileSec>
<m:structMap TYPE="PHYSICAL"><m:div ID="ALL" TYPE="physSequence">${divisions.join("")}</m:div></m:structMap>${after}
</m:mets>`;
}

/** A book of three pages, whose order is that of neither the names nor the divisions. */
export const BOOK = mets(
  {
    THUMBS: ["thumbs/a.pbm", "thumbs/b.pbm", "thumbs/c.pbm"],
    DEFAULT: ["web/a.pbm", "web/b.pbm", "web/c.pbm"],
    MASTER: ["raw/a.pbm", "file://./raw/b%20b.pbm", "raw\\C.PBM"],
    FULLTEXT: ["words/3.hocr", "words/1.hocr", undefined],
  },
  {
    pages: ['ORDER="10" ORDERLABEL="2"', 'ORDER="1" ORDERLABEL="xiv"', 'ORDER="2" ORDERLABEL=" - "'],
    before: `<m:dmdSec ID="D"><m:mdWrap MDTYPE="MODS"><m:xmlData><mods xmlns="http://www.loc.gov/mods/v3">
<relatedItem><titleInfo><title>Series</title></titleInfo></relatedItem>
<titleInfo type="alternative"><title>Other</title></titleInfo>
<titleInfo><nonSort>Die</nonSort><title>Gebühren &amp;
  Zölle</title></titleInfo></mods></m:xmlData></m:mdWrap></m:dmdSec>`,
    after: `<m:structMap TYPE="LOGICAL"><m:div TYPE="periodical" LABEL="Series"><m:mptr xlink:href="series.xml"/>
<m:div ID="L0" TYPE="volume" DMDID="D"><m:div ID="L1" TYPE="title_page"/>
<m:div ID="L2" TYPE="chapter" LABEL="Dues"><m:div TYPE="paragraph"><m:div LABEL="Herring"><m:fptr><m:area FILEID="FULLTEXT0"/></m:fptr></m:div></m:div></m:div>
</m:div></m:div></m:structMap>
<m:structLink><m:smLink xlink:from="L0" xlink:to="ALL"/><m:smLink xlink:from="L1" xlink:to="P1"/>
<m:smLink xlink:from="L2" xlink:to="P0"/><m:smLink xlink:from="L2" xlink:to="P2"/></m:structLink>`,
  },
);
