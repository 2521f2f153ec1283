// The standard security handler (ISO 32000-2, 7.6.4), revisions 2 to 6. The algorithms' numbers are the standard's.
import { cbc } from "@noble/ciphers/aes.js";
import { md5 } from "@noble/hashes/legacy.js";
import { sha256, sha384, sha512 } from "@noble/hashes/sha2.js";
import { concatBytes, fromHex, hasBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import type { Dict } from "./objects.js";
import { toPdfDocEncoding } from "./text-strings.js";

const PADDING = fromHex("28bf4e5e4e758a4164004e56fffa01082e2e00b6d0683e802f0ca9fe6453697a");
const AES_SALT = fromHex("73416c54");
const AES_BLOCK = 16;
const NOTHING = new Uint8Array();

export interface ObjectId {
  number: number;
  generation: number;
}

export interface Decryptor {
  string(bytes: Uint8Array, id: ObjectId): Uint8Array;
  /** It may throw `NotLoaded`. */
  stream(bytes: Uint8Array, id: ObjectId, stream: Dict): Uint8Array;
}

interface Handler {
  revision: number;
  keyBytes: number;
  owner: Uint8Array;
  user: Uint8Array;
  encrypt: Dict;
  fileId: Uint8Array;
}

function rc4(key: Uint8Array, data: Uint8Array): Uint8Array {
  const state = Uint8Array.from({ length: 256 }, (_, index) => index);
  const swap = (i: number, j: number): void => {
    const held = state[i];
    state[i] = state[j];
    state[j] = held;
  };
  for (let i = 0, j = 0; i < 256; i++) {
    j = (j + state[i] + key[i % key.length]) & 255;
    swap(i, j);
  }
  const result = new Uint8Array(data.length);
  for (let at = 0, j = 0; at < data.length; at++) {
    const i = (at + 1) & 255;
    j = (j + state[i]) & 255;
    swap(i, j);
    result[at] = data[at] ^ state[(state[i] + state[j]) & 255];
  }
  return result;
}

function aesBlocks(key: Uint8Array, vector: Uint8Array): ReturnType<typeof cbc> {
  return cbc(key, vector, { disablePadding: true });
}

/** The first block is the initialisation vector. Padding that makes no sense is kept as data, as in viewers. */
function aes(key: Uint8Array, data: Uint8Array): Uint8Array {
  const end = data.length - (data.length % AES_BLOCK);
  if (end <= AES_BLOCK) return NOTHING;
  const plain = aesBlocks(key, data.subarray(0, AES_BLOCK)).decrypt(data.subarray(AES_BLOCK, end));
  const padding = plain[plain.length - 1];
  return padding <= AES_BLOCK ? plain.subarray(0, plain.length - padding) : plain;
}

function littleEndian(value: number, length: number): Uint8Array {
  return Uint8Array.from({ length }, (_, index) => value >> (8 * index));
}

function padded(password: Uint8Array): Uint8Array {
  return concatBytes([password, PADDING]).subarray(0, PADDING.length);
}

/** From revision 3, RC4 is run 20 times with the key changed each time. Its rounds commute, so this also undoes it. */
function rc4Rounds(key: Uint8Array, data: Uint8Array, revision: number): Uint8Array {
  let result = data;
  for (let round = 0; round < (revision > 2 ? 20 : 1); round++) {
    const changed = key.map((byte) => byte ^ round);
    result = rc4(changed, result);
  }
  return result;
}

function md5Key(parts: Uint8Array[], { revision, keyBytes }: Handler): Uint8Array {
  let hash = md5(concatBytes(parts));
  for (let round = 0; round < (revision > 2 ? 50 : 0); round++) hash = md5(hash.subarray(0, keyBytes));
  return hash.subarray(0, keyBytes);
}

/** Algorithms 2 and 4 to 7: the file's key, if the password is the user's or the owner's. */
function keyUpToRevision4(password: Uint8Array, handler: Handler): Uint8Array | undefined {
  const { revision, owner, user, encrypt, fileId } = handler;
  const plainMetadata = revision > 3 && encrypt.get("EncryptMetadata") === false ? littleEndian(-1, 4) : NOTHING;
  const rest = [owner.subarray(0, 32), littleEndian(encrypt.number("P") ?? 0, 4), fileId, plainMetadata];
  const check = revision > 2 ? md5(concatBytes([PADDING, fileId])) : PADDING;
  const asOwner = rc4Rounds(md5Key([padded(password)], handler), owner.subarray(0, 32), revision);
  return [password, asOwner]
    .map((userPassword) => md5Key([padded(userPassword), ...rest], handler))
    .find((key) => hasBytes(user, rc4Rounds(key, check, revision)));
}

/** Algorithm 2.B. Revision 5 stops after its first step. */
function shaHash(password: Uint8Array, salt: Uint8Array, user: Uint8Array, revision: number): Uint8Array {
  let hash: Uint8Array = sha256(concatBytes([password, salt, user]));
  for (let round = 0, last = 0; revision > 5 && (round < 64 || last > round - 32); round++) {
    const repeated = concatBytes(Array(64).fill(concatBytes([password, hash, user])));
    const coded = aesBlocks(hash.subarray(0, 16), hash.subarray(16, 32)).encrypt(repeated);
    const remainder = coded.subarray(0, 16).reduce((sum, byte) => sum + byte, 0) % 3;
    hash = [sha256, sha384, sha512][remainder](coded);
    last = coded[coded.length - 1];
  }
  return hash.subarray(0, 32);
}

/** Algorithm 2.A. */
function keyFromRevision5(password: Uint8Array, { revision, owner, user, encrypt }: Handler): Uint8Array | undefined {
  const roles = [
    [user, NOTHING, encrypt.bytes("UE")],
    [owner, user.subarray(0, 48), encrypt.bytes("OE")],
  ] as const;
  for (const [stored, extra, wrapped = NOTHING] of roles) {
    const hashWith = (salt: number): Uint8Array =>
      shaHash(password.subarray(0, 127), stored.subarray(salt, salt + 8), extra, revision);
    if (!hasBytes(stored, hashWith(32))) continue;
    if (wrapped.length < 32) throw new JpmError("damaged", "the PDF's encryption key is missing");
    return aesBlocks(hashWith(40), new Uint8Array(AES_BLOCK)).decrypt(wrapped.subarray(0, 32));
  }
  return undefined;
}

/**
 * The bytes that a password may have been turned into. The standard asks for PDFDocEncoding up to revision 4 and for
 * normalised UTF-8 after it, but writers have used each for both, and keyboards differ in how they compose accents.
 * The empty password is last: a file that opens with it opens whatever password was given for other inputs.
 */
function spellingsOf(password: string): Uint8Array[] {
  const texts = new Set([password, ...["NFKC", "NFC", "NFD"].map((form) => password.normalize(form)), ""]);
  const spellings = [...texts].flatMap((text) => [new TextEncoder().encode(text), toPdfDocEncoding(text) ?? NOTHING]);
  return [...new Map(spellings.map((bytes) => [bytes.join(), bytes])).values()];
}

function handlerOf(encrypt: Dict, fileId: Uint8Array): Handler {
  const [version = 0, revision = 0, bits = 40] = ["V", "R", "Length"].map((key) => encrypt.number(key));
  if (encrypt.name("Filter") !== "Standard" || revision < 2 || revision > 6) {
    throw new JpmError("unsupported", "the PDF is encrypted by other means than a password");
  }
  const [owner, user] = [encrypt.bytes("O"), encrypt.bytes("U")];
  if (!owner || !user) throw new JpmError("damaged", "the PDF's encryption dictionary is incomplete");
  // Some writers give the length in bytes.
  const stated = Math.max(5, Math.min(16, bits < 40 ? bits >> 0 : bits >> 3));
  return { revision, keyBytes: version >= 4 ? 16 : version < 2 ? 5 : stated, owner, user, encrypt, fileId };
}

/** `encrypt` must have no references left in it. */
export function openEncryption(encrypt: Dict, fileId: Uint8Array, password = ""): Decryptor {
  const handler = handlerOf(encrypt, fileId);
  let found: Uint8Array | undefined;
  for (const spelling of spellingsOf(password)) {
    found ??= (handler.revision > 4 ? keyFromRevision5 : keyUpToRevision4)(spelling, handler);
  }
  if (!found) {
    const reason = password ? "the password is wrong; give the right one" : "the PDF is encrypted; give its password";
    throw new JpmError("usage", `${reason} with --password`);
  }
  const key = found;

  /** Algorithms 1 and 1.A. */
  function decrypt(bytes: Uint8Array, { number, generation }: ObjectId, filter = "Identity"): Uint8Array {
    const method = (encrypt.number("V") ?? 0) < 4 ? "V2" : encrypt.dict("CF")?.dict(filter)?.name("CFM");
    if (method === undefined || method === "None") return bytes;
    if (key.length === 32) return aes(key, bytes);
    const salt = method === "V2" ? NOTHING : AES_SALT;
    const hash = md5(concatBytes([key, littleEndian(number, 3), littleEndian(generation, 2), salt]));
    return method === "V2" ? rc4(hash.subarray(0, key.length + 5), bytes) : aes(hash, bytes);
  }

  return {
    string: (bytes, id) => decrypt(bytes, id, encrypt.name("StrF")),
    stream(bytes, id, stream) {
      const type = stream.name("Type");
      if (type === "XRef" || (type === "Metadata" && encrypt.get("EncryptMetadata") === false)) return bytes;
      if (stream.list("Filter")[0] === "Crypt") return decrypt(bytes, id, stream.dicts("DecodeParms")[0]?.name("Name"));
      return decrypt(bytes, id, (type === "EmbeddedFile" && encrypt.name("EFF")) || encrypt.name("StmF"));
    },
  };
}
