import type { Warn } from "../../core/error.js";
import { dateParts } from "../../document/format/xmp.js";
import { NAMESPACES, serialisePacket, textsOf, type XmpPacket } from "../../document/format/xmp-packet.js";
import type { CodedDocument, KeptBox } from "../../document/model/coded-page.js";
import { archivalPacket, PDFA_ID, simpleProperty } from "./archival-xmp.js";
import type { ObjectWriter } from "./file.js";
import { srgbProfile } from "./srgb-profile.js";
import { type Dictionary, literal, textString } from "./syntax.js";

const PRODUCER = "jpmkit";

/** A warning names no more properties than this. */
const NAMED_PROPERTIES = 8;

/** An XMP date as a PDF date (ISO 32000-1, 7.9.4), which may also stop after the year, the month or the day. */
export function pdfDate(date = ""): string | undefined {
  const parts = dateParts(date);
  if (!parts) return undefined;
  const [year, month = "", day = "", hour, minute, second = "00", zone = ""] = parts;
  // Poppler garbles an earlier date that has a zone, which it takes for an old bug. Without one a time is in UTC.
  if (zone && Number(year) < 1930) return literal(`D:${new Date(date).toISOString().replace(/\.\d*Z|\D/g, "")}`);
  const time = hour ? `${hour}${minute}${second}${zone.replace(/:(\d\d)/, "'$1'")}` : "";
  return literal(`D:${year}${month}${day}${time}`);
}

/** Writes what PDF/A asks of a file, and its description. It adds no date, so that the same pages give the same bytes. */
export class MetadataWriter {
  private readonly leftOut = new Set<string>();

  constructor(private readonly file: ObjectWriter) {}

  /** The metadata stream of a page that has XMP. */
  forPage(metadata: readonly KeptBox[] | undefined): string | undefined {
    const { packet } = archivalPacket(metadata, undefined, this.leftOut);
    return packet.properties.length > 0 ? this.stream(packet) : undefined;
  }

  /** `customInfo` has more entries for the information dictionary. A file that `hasAttachments` can only be PDF/A-3. */
  finish(
    { contents, metadata }: CodedDocument,
    warn: Warn,
    { customInfo, hasAttachments }: { customInfo?: Dictionary; hasAttachments?: boolean } = {},
  ): { info: string; catalog: Dictionary } {
    const { file, leftOut } = this;
    // XML cannot hold these characters, and the two copies of the title have to agree.
    const label = contents?.label?.slice(0, 16382).replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ");
    const { packet, description } = archivalPacket(metadata, label?.trim() && label, leftOut);
    const { title, author, subject, keywords, language, direction } = description;
    const stated = (prefix: "xmp" | "pdf", wanted: string): string | undefined =>
      textsOf(packet.properties.find(({ namespace, name }) => namespace === NAMESPACES[prefix] && name === wanted))[0];
    const properties = [
      simpleProperty(PDFA_ID, "part", hasAttachments ? "3" : "2"),
      simpleProperty(PDFA_ID, "conformance", "B"),
      simpleProperty(NAMESPACES.pdf, "Producer", PRODUCER),
      ...(keywords && !stated("pdf", "Keywords") ? [simpleProperty(NAMESPACES.pdf, "Keywords", keywords)] : []),
      ...packet.properties,
    ];
    const texts = {
      Title: title,
      Author: author,
      Subject: subject,
      Keywords: keywords,
      Creator: stated("xmp", "CreatorTool"),
    };
    const info = {
      ...Object.fromEntries(Object.entries(texts).map(([key, text]) => [key, text && textString(text)])),
      Producer: textString(PRODUCER),
      CreationDate: pdfDate(stated("xmp", "CreateDate")),
      ModDate: pdfDate(stated("xmp", "ModifyDate")),
    };
    const intent = {
      Type: "/OutputIntent",
      S: "/GTS_PDFA1",
      OutputConditionIdentifier: "(sRGB IEC61966-2.1)",
      DestOutputProfile: file.deflatedStream({ N: 3 }, srgbProfile()),
    };
    const preferences = {
      DisplayDocTitle: title && true,
      Direction: direction && (direction === "rtl" ? "/R2L" : "/L2R"),
    };
    this.warnOfLeftOut(warn);
    return {
      info: file.object({ ...customInfo, ...info }),
      catalog: {
        Metadata: this.stream({ ...packet, properties }),
        OutputIntents: [intent],
        Lang: language && textString(language),
        ViewerPreferences: (title || direction) && preferences,
      },
    };
  }

  /** Names the properties that have been left out so far. `finish` does this itself. */
  warnOfLeftOut(warn: Warn): void {
    const { leftOut } = this;
    if (leftOut.size === 0) return;
    const others = leftOut.size > NAMED_PROPERTIES ? ` and ${leftOut.size - NAMED_PROPERTIES} more` : "";
    const names = [...leftOut].slice(0, NAMED_PROPERTIES).join(", ");
    warn(`XMP properties that could break the rules of PDF/A were left out: ${names}${others}`);
  }

  private stream(packet: XmpPacket): string {
    return this.file.sharedStream({ Type: "/Metadata", Subtype: "/XML" }, serialisePacket(packet));
  }
}
