import type { PdfFile } from "./file.js";
import { srgbProfile } from "./srgb-profile.js";
import { type Dictionary, textString } from "./syntax.js";

const PRODUCER = "jpmkit";

function xmp(title: string | undefined): string {
  const escaped = title?.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/" xmlns:pdf="http://ns.adobe.com/pdf/1.3/" xmlns:dc="http://purl.org/dc/elements/1.1/">
<pdfaid:part>2</pdfaid:part><pdfaid:conformance>B</pdfaid:conformance><pdf:Producer>${PRODUCER}</pdf:Producer>
${escaped ? `<dc:title><rdf:Alt><rdf:li xml:lang="x-default">${escaped}</rdf:li></rdf:Alt></dc:title>` : ""}
</rdf:Description></rdf:RDF></x:xmpmeta>
<?xpacket end="w"?>`;
}

/** Writes what PDF/A asks of a whole file. No date is among it, so that the same pages give the same bytes. */
export function writeMetadata(file: PdfFile, label: string | undefined): { info: string; catalog: Dictionary } {
  // XML cannot hold these characters, and the two copies of the title have to agree.
  const title = label?.slice(0, 16382).replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ") || undefined;
  const intent = {
    Type: "/OutputIntent",
    S: "/GTS_PDFA1",
    OutputConditionIdentifier: "(sRGB IEC61966-2.1)",
    DestOutputProfile: file.deflatedStream({ N: 3 }, srgbProfile()),
  };
  return {
    info: file.object({ Title: title && textString(title), Producer: textString(PRODUCER) }),
    catalog: {
      Metadata: file.stream({ Type: "/Metadata", Subtype: "/XML" }, new TextEncoder().encode(xmp(title))),
      OutputIntents: [intent],
      ViewerPreferences: title && { DisplayDocTitle: true },
    },
  };
}
