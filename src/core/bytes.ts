export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

/** Whether `bytes` holds `expected` at `offset`. A string stands for its Latin-1 codes. */
export function hasBytes(bytes: Uint8Array, expected: string | ArrayLike<number>, offset = 0): boolean {
  for (let i = 0; i < expected.length; i++) {
    if (bytes[offset + i] !== (typeof expected === "string" ? expected.charCodeAt(i) : expected[i])) return false;
  }
  return true;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  const [left, right] = [viewOf(a), viewOf(b)];
  let at = 0;
  for (const end = a.length - 3; at < end; at += 4)
    if (left.getInt32(at, true) !== right.getInt32(at, true)) return false;
  return hasBytes(a, b.subarray(at), at);
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export function fromHex(hex: string): Uint8Array {
  return Uint8Array.from(hex.match(/[0-9a-f]{2}/gi) ?? [], (pair) => Number.parseInt(pair, 16));
}
