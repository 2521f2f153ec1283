// Finds the descriptive metadata that scan files hold: TIFF and EXIF fields, IPTC records and XMP. Damage there costs
// the field, never the picture.
import { parseBoxes } from "../../../boxes/box.js";
import { asUtf8 } from "../../../htx/xml/encoding.js";
import { headerSegments, MARKER, uintOf } from "../../codecs/jpeg/segments.js";
import { readLooseFields, readTiffHeader, type TiffField, valuesOf } from "../../codecs/tiff-directory.js";
import { concatBytes, hasBytes } from "../../core/bytes.js";
import { hasCode } from "../../core/error.js";
import { SIGNATURE } from "../../document/format/signature.js";
import { type Description, dateParts, XMP_ID } from "../../document/format/xmp.js";
import type { KeptBox } from "../../document/model/coded-page.js";
import { type ByteSource, memorySource } from "../../source/source.js";

export interface EmbeddedMetadata {
  /** What the fields outside XMP say, the most trusted first. */
  descriptions: Description[];
  /** The equipment and the position, by the names that XMP gives them in its `tiff` and `exif` namespaces. */
  tiff?: Record<string, string | undefined>;
  exif?: Record<string, string | undefined>;
  packets: Uint8Array[];
  /** A JP2 file's XML and rights boxes. */
  boxes?: KeptBox[];
}

const MAIN_TAGS = {
  documentName: 269,
  imageDescription: 270,
  make: 271,
  model: 272,
  software: 305,
  dateTime: 306,
  artist: 315,
  xmp: 700,
  copyright: 33432,
  iptc: 33723,
  exifDirectory: 34665,
  gpsDirectory: 34853,
  // Windows Explorer writes these five, in UTF-16.
  xpTitle: 40091,
  xpComment: 40092,
  xpAuthor: 40093,
  xpKeywords: 40094,
  xpSubject: 40095,
};
const EXIF_TAGS = { dateTimeOriginal: 36867, dateTimeDigitized: 36868, imageUniqueId: 42016 };
const GPS_TAGS = { latitudeRef: 1, latitude: 2, longitudeRef: 3, longitude: 4, altitudeRef: 5, altitude: 6 };
/** The data sets of IPTC's application record. */
const IPTC = { title: 5, keywords: 25, date: 55, author: 80, rights: 116, subject: 120 };

export const XMP_SEGMENT = "http://ns.adobe.com/xap/1.0/\0";
const EXTENDED_XMP_SEGMENT = "http://ns.adobe.com/xmp/extension/\0";
/** After its name, a segment of extended XMP has a digest, the whole length and its own offset. */
const EXTENDED_XMP_HEADER_BYTES = EXTENDED_XMP_SEGMENT.length + 40;
const PHOTOSHOP_MARKER = 0xed;
const JP2_EXIF_ID = "JpgTiffExif->JP2";

/** These fields are meant to be ASCII, and are UTF-8 or Windows-1252 in practice. A NUL parts several values. */
function textOf(bytes: Uint8Array | undefined, encoding?: "utf-16le"): string | undefined {
  if (!bytes) return undefined;
  const text =
    (encoding ? undefined : asUtf8(bytes)) ??
    new TextDecoder(encoding ?? "windows-1252").decode(bytes, { stream: true });
  const values = text.split("\0").map((value) => value.trim());
  return values.filter(Boolean).join("; ") || undefined;
}

/** Reads `1999:02:03 04:05:06` and its like as ISO 8601. Any other text stays as it is, but for a blank date. */
function dateOf(text: string | undefined): string | undefined {
  const [, year, month, day, time] = /^(\d{4})[:/-]?(\d\d)[:/-]?(\d\d)(?:[ T](\d\d:\d\d\S*))?$/.exec(text ?? "") ?? [];
  const date = `${year}-${month}-${day}${time ? `T${time}` : ""}`;
  if (dateParts(date)) return date;
  return /[1-9]/.test(text ?? "") ? text : undefined;
}

/** The records may stand alone or in Photoshop's resource 0x0404. */
function readIptc(bytes: Uint8Array): Description {
  const resource = Buffer.from(bytes).indexOf("8BIM\x04\x04", 0, "latin1");
  const values = new Map<number, string[]>();
  let at = bytes[0] === 0x1c ? 0 : resource < 0 ? -1 : resource + 12 + (bytes[resource + 6] & ~1);
  while (bytes[at] === 0x1c && at + 5 <= bytes.length) {
    const end = at + 5 + uintOf(bytes.subarray(at + 3, at + 5));
    const text = bytes[at + 1] === 2 && textOf(bytes.subarray(at + 5, end));
    if (text && !values.get(bytes[at + 2])?.push(text)) values.set(bytes[at + 2], [text]);
    at = end;
  }
  const fields = Object.entries(IPTC).map(([field, set]) => [
    field,
    values.get(set)?.join(field === "keywords" ? ", " : "; "),
  ]);
  const description: Description = Object.fromEntries(fields);
  return { ...description, date: dateOf(description.date) };
}

/** XMP writes a coordinate as degrees, a comma, minutes and a letter. */
function positionOf(
  gps: Partial<Record<keyof typeof GPS_TAGS, TiffField>>,
  littleEndian: boolean,
): EmbeddedMetadata["exif"] {
  const coordinate = (field: TiffField | undefined, side: TiffField | undefined): string | undefined => {
    const [degrees, minutes = 0, seconds = 0] = valuesOf(field, littleEndian);
    const angle = degrees + minutes / 60 + (seconds || 0) / 3600;
    if (!Number.isFinite(angle)) return undefined;
    return `${Math.floor(angle)},${Number((60 * (angle % 1)).toFixed(8))}${textOf(side?.bytes) ?? ""}`;
  };
  const [metres] = valuesOf(gps.altitude, littleEndian);
  return {
    GPSLatitude: coordinate(gps.latitude, gps.latitudeRef),
    GPSLongitude: coordinate(gps.longitude, gps.longitudeRef),
    ...(Number.isFinite(metres) && {
      GPSAltitude: `${Math.round(1000 * metres)}/1000`,
      GPSAltitudeRef: String(gps.altitudeRef?.bytes[0] ?? 0),
    }),
  };
}

/** Reads the directory at `offset`, or the first. EXIF data is a TIFF structure too. */
export async function tiffMetadata(source: ByteSource, offset?: number): Promise<EmbeddedMetadata> {
  if (source.size < 16) return { descriptions: [], packets: [] };
  const header = await readTiffHeader(source);
  const main = await readLooseFields(source, header, offset ?? header.firstDirectory, MAIN_TAGS);
  const offsetIn = (field: TiffField | undefined): number => valuesOf(field, header.littleEndian)[0];
  const exif = await readLooseFields(source, header, offsetIn(main.exifDirectory), EXIF_TAGS);
  const gps = await readLooseFields(source, header, offsetIn(main.gpsDirectory), GPS_TAGS);
  const text = (field: TiffField | undefined): string | undefined => textOf(field?.bytes);
  const wide = (field: TiffField | undefined): string | undefined => textOf(field?.bytes, "utf-16le");
  const dates = [exif.dateTimeOriginal, exif.dateTimeDigitized, main.dateTime].map((field) => dateOf(text(field)));
  return {
    descriptions: [
      {
        title: wide(main.xpTitle),
        author: text(main.artist),
        subject: text(main.imageDescription),
        rights: text(main.copyright),
        date: dates.find(Boolean),
      },
      main.iptc ? readIptc(main.iptc.bytes) : {},
      {
        title: text(main.documentName),
        author: wide(main.xpAuthor),
        subject: wide(main.xpSubject) ?? wide(main.xpComment),
        keywords: wide(main.xpKeywords),
      },
    ],
    tiff: { Make: text(main.make), Model: text(main.model), Software: text(main.software) },
    exif: { ImageUniqueID: text(exif.imageUniqueId), ...positionOf(gps, header.littleEndian) },
    packets: main.xmp ? [main.xmp.bytes] : [],
  };
}

/** The blocks in which most formats hold their metadata. */
interface Blocks {
  exif?: Uint8Array;
  iptc?: Uint8Array;
  packets: Uint8Array[];
  /** PNG's text chunks. */
  comments?: { keyword: string; text: string }[];
}

export async function blockMetadata({ exif, iptc, packets, comments = [] }: Blocks): Promise<EmbeddedMetadata> {
  // HEIF puts an offset before the name that JPEG has.
  const start = Buffer.from(exif?.subarray(0, 16) ?? [])
    .toString("latin1")
    .search(/II\*\0|MM\0\*/);
  const found = await tiffMetadata(memorySource(exif && start >= 0 ? exif.subarray(start) : new Uint8Array(0)));
  const comment = (name: string): string | undefined =>
    comments.find(({ keyword }) => keyword.toLowerCase() === name)?.text.trim() || undefined;
  const chunks = {
    title: comment("title"),
    author: comment("author") ?? comment("artist"),
    subject: comment("description"),
    rights: comment("copyright"),
    date: dateOf(comment("creation time")),
  };
  return {
    ...found,
    descriptions: [...found.descriptions, iptc ? readIptc(iptc) : {}, chunks],
    packets: [...packets, ...found.packets],
  };
}

export function jpegMetadata(data: Uint8Array): Promise<EmbeddedMetadata> {
  const segments = headerSegments(data);
  const bodies = (wanted: number, name: string, start = name.length): Uint8Array[] =>
    segments
      .filter(({ marker, body }) => marker === wanted && hasBytes(body, name))
      .map(({ body }) => body.subarray(start));
  const extension = bodies(MARKER.app1, EXTENDED_XMP_SEGMENT, EXTENDED_XMP_HEADER_BYTES);
  return blockMetadata({
    exif: bodies(MARKER.app1, "Exif\0")[0],
    iptc: concatBytes(bodies(PHOTOSHOP_MARKER, "Photoshop 3.0\0")),
    packets: [...bodies(MARKER.app1, XMP_SEGMENT), ...(extension.length > 0 ? [concatBytes(extension)] : [])],
  });
}

export async function jp2Metadata(bytes: Uint8Array): Promise<EmbeddedMetadata> {
  const boxes: KeptBox[] = [];
  try {
    for (const { type, contents } of hasBytes(bytes, SIGNATURE) ? parseBoxes(bytes) : [])
      boxes.push({ type, contents });
  } catch (error) {
    // The picture has been read, so this is something after it.
    if (!hasCode(error, "damaged")) throw error;
  }
  const withId = (id: string | Uint8Array): Uint8Array[] =>
    boxes
      .filter(({ type, contents }) => type === "uuid" && hasBytes(contents, id))
      .map(({ contents }) => contents.subarray(16));
  return {
    ...(await blockMetadata({ exif: withId(JP2_EXIF_ID)[0], packets: withId(XMP_ID) })),
    boxes: boxes.filter(({ type }) => type === "xml " || type === "jp2i"),
  };
}
