import { XMLParser, XMLValidator } from "fast-xml-parser";
import { describe, expect, it } from "vitest";
import { checkDescription, readDescription, withDescription, xmpBox } from "../../src/document/format/xmp.js";

const bytes = (text) => new TextEncoder().encode(text);
const xmlOf = (box) => new TextDecoder().decode(box.contents.subarray(box.type === "uuid" ? 16 : 0));

const FOREIGN = `<?xpacket begin="" id="W5M0MpCehiHzreSzNTczkc9d"?><x:xmpmeta xmlns:x="adobe:ns:meta/">
<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<r:Description r:about="" xmlns:a="http://ns.adobe.com/xap/1.0/" xmlns:dc="urn:example:shelf/" a:CreateDate="1901-02" dc:mark="MS &amp; 7"/>
<r:Description r:about="" xmlns:d="http://purl.org/dc/elements/1.1/" xmlns:box="urn:example:box/">
<d:creator><r:Seq><r:li>First</r:li><r:li>Second</r:li></r:Seq></d:creator>
<d:title><r:Alt><r:li xml:lang="de">Zoll</r:li><r:li xml:lang="x-default">Dues</r:li><r:li xml:lang="en">Dues</r:li></r:Alt></d:title>
<box:place r:parseType="Resource"><box:row>4</box:row></box:place>
</r:Description></r:RDF></x:xmpmeta><?xpacket end="w"?>\0`;

describe("descriptive metadata", () => {
  it("keeps text as text", () => {
    const text = ` <a href="x">&amp; ]]> $& Müller\r\n𠀋 `;
    const fields = { title: text, author: text, subject: text, keywords: text, rights: text };
    const description = { ...fields, language: "he", date: "1887", direction: "rtl" as const };
    const boxes = withDescription([], description);
    expect(XMLValidator.validate(xmlOf(boxes[0]))).toBe(true);
    expect(readDescription(boxes)).toEqual(description);
  });

  it("reads attributes, lists and translations under any prefix, from either kind of box", () => {
    for (const box of [xmpBox(bytes(FOREIGN)), { type: "xml ", contents: bytes(FOREIGN) }]) {
      expect(readDescription([box])).toEqual({ title: "Dues", author: "First; Second", date: "1901-02" });
    }
  });

  it("keeps the properties that it does not know", () => {
    const [box] = withDescription([xmpBox(bytes(FOREIGN))], { title: "Tolls", date: null, author: "First; Second" });
    const parser = new XMLParser({ removeNSPrefix: true });
    expect(parser.parse(xmlOf(box)).xmpmeta.RDF.Description).toEqual({
      mark: "MS & 7",
      creator: { Seq: { li: ["First", "Second"] } },
      title: { Alt: { li: ["Tolls", "Zoll"] } },
      place: { row: 4 },
    });
    expect(xmlOf(box)).toContain('<box:place rdf:parseType="Resource">');
    expect(xmlOf(box)).toMatch(/xmlns:(dc_\d)="urn:example:shelf\/".*<\1:mark>/s);
  });

  it("leaves alone what does not change or cannot be read, and drops an empty packet", () => {
    const boxes = [xmpBox(bytes(FOREIGN.slice(0, 300))), { type: "xml ", contents: bytes("<mods/>") }];
    expect(withDescription(boxes, {})).toEqual(boxes);
    const described = withDescription(boxes, { author: "A" });
    expect(described.slice(1)).toEqual(boxes);
    expect(withDescription(described, { author: "" })).toEqual(boxes);
  });

  it("refuses dates and languages that are none", () => {
    for (const date of ["1887-02-30", "1887-13", "21.3.1887", "87"]) {
      expect(() => checkDescription({ date })).toThrow(/the date must/);
    }
    for (const language of ["English", "eng+deu", "en_GB"]) {
      expect(() => checkDescription({ language })).toThrow(/the language must/);
    }
    expect(() => checkDescription({ date: "2000-02-29T23:59:59.5-03:30", language: "zh-Hant" })).not.toThrow();
  });
});
