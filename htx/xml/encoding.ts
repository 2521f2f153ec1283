import { hasBytes, viewOf } from "../../src/core/bytes.js";
import { JpmError, type Warn } from "../../src/core/error.js";

/** The encoding that a byte-order mark shows or, without one, the zero bytes of wide characters. */
function wideEncoding(bytes: Uint8Array): string | undefined {
  if (hasBytes(bytes, [0xff, 0xfe, 0, 0])) return "utf-32le";
  if (hasBytes(bytes, [0, 0, 0xfe, 0xff])) return "utf-32be";
  if (hasBytes(bytes, [0xff, 0xfe])) return "utf-16le";
  if (hasBytes(bytes, [0xfe, 0xff])) return "utf-16be";
  const start = bytes.subarray(0, 200);
  if (!start.includes(0)) return undefined;
  const [even, odd] = [0, 1].map((side) => start.filter((byte, i) => byte === 0 && i % 2 === side).length);
  if (odd > start.length / 4 && even < odd / 8) return "utf-16le";
  return even > start.length / 4 && odd < even / 8 ? "utf-16be" : undefined;
}

function declaredEncoding(bytes: Uint8Array): string | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, 2048));
  const match =
    /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)/.exec(start) ??
    /<meta[^<>]*charset\s*=\s*["']?([\w.:-]+)/i.exec(start);
  // A declaration that can be read byte by byte is not in a wide encoding, whatever it says.
  return match && !/^(utf|ucs|unicode|(us-)?ascii)/i.test(match[1]) ? match[1] : undefined;
}

function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = viewOf(bytes);
  const characters: string[] = [];
  for (let offset = 4; offset + 4 <= bytes.length; offset += 4) {
    const code = view.getUint32(offset, littleEndian);
    characters.push(String.fromCodePoint(code <= 0x10ffff ? code : 0xfffd));
  }
  return characters.join("");
}

/** Names by which iconv and Python know encodings, and the Encoding Standard does not. */
const ALIASES = new Map([
  ["cp932", "shift-jis"],
  ["cp936", "gbk"],
  ["cp949", "euc-kr"],
  ["cp950", "big5"],
  ["macroman", "macintosh"],
  ["mac-roman", "macintosh"],
  ["mac-cyrillic", "x-mac-cyrillic"],
]);

/** `code` says whose fault an unknown encoding is: the file's, or that of the caller who named it. */
function decoderFor(encoding: string, code: "unsupported" | "usage"): TextDecoder {
  try {
    const name = String(encoding).toLowerCase().replaceAll("_", "-");
    return new TextDecoder(
      ALIASES.get(name) ?? encoding.replace(/^(?:win|cp)-?(125\d|874)$/i, "windows-$1").replace(/^latin-/i, "latin"),
    );
  } catch (cause) {
    throw new JpmError(code, `the text encoding "${encoding}" is not known; save the file as UTF-8`, { cause });
  }
}

/** Refuses an encoding that a caller names and that is not known, before any file turns out to need it. */
export function checkEncoding(encoding: string | undefined): void {
  if (encoding !== undefined && !/^utf-32[lb]e$/.test(encoding)) decoderFor(encoding, "usage");
}

function decodeAs(bytes: Uint8Array, encoding: string, code: "unsupported" | "usage" = "unsupported"): string {
  if (/^utf-32[lb]e$/.test(encoding)) return decodeUtf32(bytes, encoding === "utf-32le");
  const decoder = decoderFor(encoding, code);
  // Unless it streams, Node 20 reads Windows-1252 as ISO 8859-1 and loses the quotation marks and the euro.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

const MAX_STRAY_BYTES = 100_000;
const STRICT_UTF8 = new TextDecoder("utf-8", { fatal: true });

/** Returns `undefined` if the bytes are not valid UTF-8. */
export function asUtf8(bytes: Uint8Array): string | undefined {
  try {
    return STRICT_UTF8.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Decodes UTF-8 in which a lone byte beyond ASCII is taken to have been pasted in from Windows-1252. */
function decodeMixed(bytes: Uint8Array): string {
  const western = decodeAs(
    Uint8Array.from({ length: 128 }, (_, i) => 0x80 + i),
    "windows-1252",
  );
  const decoder = new TextDecoder();
  const parts: string[] = [];
  let start = 0;
  for (let at = 0; at < bytes.length && parts.length < MAX_STRAY_BYTES; at++) {
    if (bytes[at] < 0x80 || bytes[at - 1] >= 0x80 || bytes[at + 1] >= 0x80) continue;
    parts.push(decoder.decode(bytes.subarray(start, at)) + western[bytes[at] - 0x80]);
    start = at + 1;
  }
  return parts.join("") + decoder.decode(bytes.subarray(start));
}

/** Decodes a text file by its byte-order mark, as UTF-8, or in the encoding that it declares. */
export function decodeText(bytes: Uint8Array, warn?: Warn, fallback?: string): string {
  // Without a mark, UTF-16 of Cyrillic or Greek is valid UTF-8.
  const wide = wideEncoding(bytes) ?? (/^utf-(16|32)/i.test(fallback ?? "") ? fallback : undefined);
  if (wide) return decodeAs(bytes, wide);
  const utf8 = asUtf8(bytes);
  // Legacy text beyond ASCII is almost never valid UTF-8, while a stale declaration is common. ISO 2022 has escapes.
  if (utf8 !== undefined && !utf8.includes("\x1b")) return utf8;
  const declared = declaredEncoding(bytes);
  if (declared) return decodeAs(bytes, declared);
  if (fallback) {
    const text = decodeAs(bytes, fallback, "usage");
    if (text.includes("\ufffd")) warn?.(`some bytes are not ${fallback}, and were read as \ufffd`);
    return text;
  }
  if (utf8 !== undefined) return utf8;
  const sample = decodeAs(bytes.subarray(0, 4e6), "utf-8").match(/[^\0-\x7f]/g) ?? [];
  if (sample.filter((character) => character === "\ufffd").length * 2 <= sample.length) {
    warn?.("some bytes are not UTF-8, and were read as Windows-1252 or as \ufffd");
    return decodeMixed(bytes);
  }
  warn?.(
    "the text is not UTF-8 and names no other encoding, so it was read as Windows-1252; if that is wrong, give --encoding or save it as UTF-8",
  );
  return decodeAs(bytes, "windows-1252");
}
