import {
  EncryptedPDFError,
  hasUtf16BOM,
  PDFArray,
  PDFBool,
  type PDFContext,
  PDFDict,
  PDFDocument,
  PDFHexString,
  PDFInvalidObject,
  PDFName,
  PDFNull,
  PDFNumber,
  type PDFObject,
  PDFRawStream,
  PDFRef,
  PDFString,
  pdfDocEncodingDecode,
  typedArrayFor,
} from "@cantoo/pdf-lib";
import { concatBytes, hasBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { Lexer } from "./lexer.js";
import { bytesToString, Dict, type PdfValue } from "./objects.js";
import { streamBytes } from "./stream-filters.js";

/** PDF reads a reference to a lost object as null. For these keys that would give a wrong page and no error. */
const ESSENTIAL_KEYS = ["Contents", "Mask", "SMask", "Filter", "Decode", "DecodeParms", "ColorSpace", "JBIG2Globals"];

/** pdf-lib passes each character as an argument, so a long string at once would overflow the stack. */
const DECODE_CHUNK_BYTES = 8192;

/** Decodes a text string (ISO 32000-2, 7.9.2.2). */
export function textOf(bytes: Uint8Array | undefined): string | undefined {
  if (!bytes) return undefined;
  if (hasBytes(bytes, [0xef, 0xbb, 0xbf])) return new TextDecoder().decode(bytes);
  if (hasUtf16BOM(bytes)) return new TextDecoder(bytes[0] === 0xfe ? "utf-16be" : "utf-16le").decode(bytes);
  let text = "";
  for (let at = 0; at < bytes.length; at += DECODE_CHUNK_BYTES) {
    text += pdfDocEncodingDecode(bytes.subarray(at, at + DECODE_CHUNK_BYTES));
  }
  return text;
}

/** Shows pdf-lib's objects as plain values. An object that is met twice is the same value both times. */
class Objects {
  private readonly known = new Map<PDFObject, PdfValue>();
  /** The numbers of the objects in object streams, whose strings are not encrypted one by one. */
  private readonly packed = new Set<number>();

  constructor(
    private readonly context: PDFContext,
    private readonly limits: Partial<Limits> | undefined,
  ) {
    if (!context.isDecrypted) return;
    for (const [, object] of context.enumerateIndirectObjects()) {
      const stream = object instanceof PDFRawStream && this.convert(object, false, 0);
      if (!(stream instanceof Dict) || stream.name("Type") !== "ObjStm") continue;
      const index = new Lexer(streamBytes(stream, limits).subarray(0, stream.number("First")), limits).operands();
      for (let at = 0; at < index.length; at += 2) this.packed.add(Number(index[at]));
    }
  }

  /** pdf-lib keeps a string that it has decrypted as bare bytes, and any other with its escapes. */
  convert(object: PDFObject | undefined, isDecrypted: boolean, depth: number): PdfValue {
    checkLimit("nesting", depth, this.limits);
    if (object instanceof PDFRef) {
      const decrypted = this.context.isDecrypted && !this.packed.has(object.objectNumber);
      return this.convert(this.context.lookup(object), decrypted, depth + 1);
    }
    if (object instanceof PDFNumber) return object.asNumber();
    if (object instanceof PDFBool) return object.asBoolean();
    if (object instanceof PDFName) return bytesToString(object.asBytes());
    if (object instanceof PDFString && isDecrypted) return typedArrayFor(object.asString());
    if (object instanceof PDFString || object instanceof PDFHexString) {
      return new Lexer(typedArrayFor(object.toString()), this.limits).operands()[0];
    }
    if (object && !this.known.has(object)) this.known.set(object, this.container(object, isDecrypted, depth));
    return object && this.known.get(object);
  }

  private container(object: PDFObject, isDecrypted: boolean, depth: number): PdfValue {
    if (object instanceof PDFArray) return object.asArray().map((each) => this.convert(each, isDecrypted, depth + 1));
    const dict = object instanceof PDFRawStream ? object.dict : object;
    if (!(dict instanceof PDFDict)) return undefined;
    const get = (key: string): PdfValue => {
      const stored = dict.get(PDFName.of(key));
      const value = this.convert(stored, isDecrypted, 0);
      if (value === undefined && stored instanceof PDFRef && ESSENTIAL_KEYS.includes(key)) {
        const isNull = this.context.lookup(stored) === PDFNull;
        if (!isNull) throw new JpmError("damaged", `the page's ${key} object is missing from the file`);
      }
      return value;
    };
    if (!(object instanceof PDFRawStream)) return new Dict(get);
    // Where the length is a reference, pdf-lib looks for the end, and takes a last byte of 13 for part of a line break.
    // The length is not converted, because in a damaged file it may refer to this very stream.
    const length = this.context.lookup(dict.get(PDFName.of("Length")));
    const isShort = !isDecrypted && length instanceof PDFNumber && length.asNumber() === object.contents.length + 1;
    return new Dict(get, isShort ? concatBytes([object.contents, Uint8Array.of(13)]) : object.contents);
  }
}

/** What pdf-lib's parser prints, with no option to stop it. Neither means that anything was lost. */
const REMARKS = /^(Removing parsed object|Parsed number that is too large)/;

let parses = 0;
let warn = console.warn;

/** Runs a parse with those remarks held back. All else that is printed meanwhile gets through. */
async function quietly<T>(parse: () => Promise<T>): Promise<T> {
  if (parses++ === 0) {
    warn = console.warn;
    console.warn = (...parts: unknown[]): void => {
      if (typeof parts[0] !== "string" || !REMARKS.test(parts[0])) warn.apply(console, parts);
    };
  }
  try {
    return await parse();
  } finally {
    if (--parses === 0) console.warn = warn;
  }
}

async function parse(bytes: Uint8Array, password: string | undefined): Promise<PDFContext> {
  try {
    // Many files are encrypted with the empty password, only to carry restrictions.
    const options = { password: password ?? "", updateMetadata: false, parseSpeed: Infinity };
    return (await quietly(() => PDFDocument.load(bytes, options))).context;
  } catch (cause) {
    const message = cause instanceof Error ? cause.message : "";
    if (cause instanceof EncryptedPDFError || /password/i.test(message)) {
      const reason = password ? "the password is wrong; give the right one" : "the PDF is encrypted; give its password";
      throw new JpmError("usage", `${reason} with --password`);
    }
    if (/encryption|crypto/.test(message)) {
      throw new JpmError("unsupported", "the PDF is encrypted by other means than a password", { cause });
    }
    throw new JpmError("damaged", "this PDF is damaged or cut short; qpdf may be able to repair it", { cause });
  }
}

/** pdf-lib decrypts a cross-reference stream, which is never encrypted, and so sets it aside with its trailer. */
function lostInfo(context: PDFContext): PDFRef | undefined {
  for (const [, object] of context.enumerateIndirectObjects().reverse()) {
    if (!(object instanceof PDFInvalidObject)) continue;
    const head = new Uint8Array(object.sizeInBytes());
    object.copyBytesInto(head, 0);
    const found = /\/Info\s+(\d+)\s+(\d+)\s+R/.exec(bytesToString(head.subarray(0, 1024)));
    if (found) return PDFRef.of(Number(found[1]), Number(found[2]));
  }
  return undefined;
}

export async function loadPdf(
  bytes: Uint8Array,
  password: string | undefined,
  limits: Partial<Limits> | undefined,
): Promise<{ catalog: Dict; info: Dict | undefined }> {
  const context = await parse(bytes, password);
  const objects = new Objects(context, limits);
  const { Root, Info = lostInfo(context) } = context.trailerInfo;
  const [catalog, info] = [Root, Info].map((object) => objects.convert(object, false, 0));
  if (!(catalog instanceof Dict)) throw new JpmError("damaged", "this PDF has no catalog; it may be cut short");
  return { catalog, info: info instanceof Dict ? info : undefined };
}
