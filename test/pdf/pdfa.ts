import { decodePDFRawStream, PDFArray, PDFDict, PDFDocument, PDFName, PDFRawStream } from "@cantoo/pdf-lib";

const latin1 = (bytes) => Buffer.from(bytes).toString("latin1");
const get = (dict, key) => dict?.lookup(PDFName.of(key));
const contentsOf = (stream) => latin1(decodePDFRawStream(stream).decode());
const numbersOf = (array) => array.asArray().map((number) => number.asNumber());

const FILTERS = /^\/(Flate|DCT|JPX|JBIG2|CCITTFax)Decode$/;
const FORBIDDEN_KEYS = ["AA", "Alternates", "OPI", "TR", "HTP", "JS", "JavaScript", "FFilter", "Interpolate", "Ref"];

function* dictionariesIn(object) {
  if (object instanceof PDFRawStream) yield* dictionariesIn(object.dict);
  if (object instanceof PDFArray) for (const each of object.asArray()) yield* dictionariesIn(each);
  if (!(object instanceof PDFDict)) return;
  yield object;
  for (const each of object.values()) yield* dictionariesIn(each);
}

function checkSyntax(text, objects, need) {
  need(/^%PDF-1\.[0-7]\n%[\x80-\xff]{4}/.test(text), "6.1.2: header");
  need(text.endsWith("%%EOF\n"), "6.1.3: end of file");
  for (const [reference, object] of objects) {
    const start = text.indexOf(`\n${reference.objectNumber} 0 obj\n`);
    const isPacked = !(object instanceof PDFRawStream) && text.includes("/Type /ObjStm");
    need(start > 0 || isPacked, "6.1.9: line breaks round an object's number");
    if (!(object instanceof PDFRawStream)) continue;
    const end = text.indexOf("stream\n", start) + 7 + get(object.dict, "Length").asNumber();
    need(text.startsWith("\nendstream\nendobj\n", end), "6.1.7.1: a stream's length");
    need(FILTERS.test(get(object.dict, "Filter") ?? "/FlateDecode"), "6.1.7.2: filters");
  }
}

function checkProfile(stream, classes, need) {
  const profile = contentsOf(stream);
  const space = { 1: "GRAY", 3: "RGB " }[get(stream.dict, "N").asNumber()];
  need(profile.charCodeAt(8) < 5 && classes.includes(profile.slice(12, 16)), "6.2.4.2: a profile's version and class");
  need(profile.slice(16, 20) === space, "6.2.4.2: a profile's components");
}

function checkJpx(text, need) {
  const [header, colour] = [text.indexOf("ihdr") + 4, text.indexOf("colr") + 4];
  need(text.startsWith("jP  ", 4), "6.2.8.3: JPEG 2000 data is a JP2 file");
  need([1, 3, 4].includes(text.charCodeAt(header + 9)), "6.2.8.3: JPEG 2000 channels");
  need(text.charCodeAt(header + 10) < 38, "6.2.8.3: one JPEG 2000 depth");
  need(text.charCodeAt(colour) === 1 && [16, 17].includes(text.charCodeAt(colour + 6)), "6.2.8.3: JPEG 2000 colour");
}

function checkDictionary(dict, need) {
  const [type, subtype] = [String(get(dict, "Type")), String(get(dict, "Subtype"))];
  for (const key of FORBIDDEN_KEYS) need(!get(dict, key), `no ${key} key`);
  const space = get(dict, "ColorSpace");
  need(!String(space).includes("CMYK"), "6.2.4.3: no CMYK under an RGB output intent");
  if (String(space).includes("ICCBased")) checkProfile(space.lookup(1), ["scnr", "mntr", "prtr", "spac"], need);
  if (type === "/Page") {
    const sides = numbersOf(get(dict, "MediaBox")).slice(2);
    need(Math.min(...sides) >= 3 && Math.max(...sides) <= 14400, "6.1.13: page size");
  }
  if (type === "/Page" || subtype === "/Form") need(get(dict, "Resources"), "6.2.2: explicit resources");
  if (subtype === "/Image") need(/^(1|2|4|8|16)$/.test(get(dict, "BitsPerComponent") ?? 8), "6.2.8.1: depth");
  if (type === "/Annot") {
    need(get(dict, "F").asNumber() === 4, "6.3.2: annotation flags");
    need(subtype === "/Link" || String(get(dict, "AP").keys()) === "/N", "6.3.3: appearance");
    need(!get(dict, "A") || String(get(get(dict, "A"), "S")) === "/URI", "6.5.1: actions");
  }
  if (subtype === "/Type0") {
    need(!/> <(0000|feff|fffe)>/.test(contentsOf(get(dict, "ToUnicode"))), "6.2.11.7: Unicode values");
  }
  if (subtype === "/CIDFontType2") {
    need(get(get(dict, "FontDescriptor"), "FontFile2"), "6.2.11.4: embedded font");
    need(!contentsOf(get(dict, "CIDToGIDMap")).slice(2).includes("\0\0"), "6.2.11.8: no .notdef");
  }
}

/** Checks, through another parser, the rules of ISO 19005-2 that bear on what we write. Returns those that are broken. */
export async function archiveFaults(bytes) {
  const faults = new Set();
  const need = (holds, rule) => holds || faults.add(rule);
  const document = await PDFDocument.load(bytes, { updateMetadata: false, throwOnInvalidObject: true });
  const { context, catalog } = document;
  const objects = context.enumerateIndirectObjects();
  checkSyntax(latin1(bytes), objects, need);
  need(context.trailerInfo.ID?.size() === 2 && !context.trailerInfo.Encrypt, "6.1.3: trailer");
  for (const [, object] of objects) {
    for (const dict of dictionariesIn(object)) checkDictionary(dict, need);
    if (String(get(object.dict instanceof PDFDict ? object.dict : undefined, "Filter")) === "/JPXDecode") {
      checkJpx(latin1(object.contents), need);
    }
  }
  const intent = get(catalog, "OutputIntents").lookup(0);
  need(String(get(intent, "S")) === "/GTS_PDFA1", "6.2.3: output intent");
  checkProfile(get(intent, "DestOutputProfile"), ["mntr", "prtr"], need);
  const xmp = latin1(get(catalog, "Metadata").contents);
  need(/<pdfaid:part>2<.*<pdfaid:conformance>B</.test(xmp), "6.6.4: identification");
  need(xmp.includes("dc:title") === (document.getTitle() !== undefined), "the title is in both places");
  return [...faults];
}
