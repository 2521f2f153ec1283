/**
 * A little-endian TIFF of one page. `blocks` come first, and `tagsAt` gets their offsets. A value is a number, an array
 * of numbers, a string or a Buffer; rationals are `{ rationals }`.
 */
export function tiffOf(blocks, tagsAt) {
  const offsets = blocks.map((_, index) => 8 + Buffer.concat(blocks.slice(0, index)).length);
  const start = 8 + Buffer.concat(blocks).length;
  const header = Buffer.from("II*\0\0\0\0\0", "latin1");
  header.writeUInt32LE(start, 4);
  return Buffer.concat([header, ...blocks, directoryAt(start, tagsAt(offsets))]);
}

export function directoryAt(start, tags) {
  const entries = Object.entries(tags);
  const table = Buffer.alloc(6 + 12 * entries.length);
  const values = [];
  table.writeUInt16LE(entries.length);
  entries.forEach(([tag, value], index) => {
    const longs = (numbers) => Buffer.from(Uint32Array.from(numbers).buffer);
    let [type, size, bytes] = [1, 1, value];
    if (typeof value === "string") [type, bytes] = [2, Buffer.from(`${value}\0`)];
    else if (value.rationals) [type, size, bytes] = [5, 8, longs(value.rationals.flatMap((each) => [each, 1]))];
    else if (!Buffer.isBuffer(value)) [type, size, bytes] = [4, 4, longs([value].flat())];
    const at = 2 + 12 * index;
    table.writeUInt16LE(Number(tag), at);
    table.writeUInt16LE(type, at + 2);
    table.writeUInt32LE(bytes.length / size, at + 4);
    if (bytes.length <= 4) bytes.copy(table, at + 8);
    else {
      table.writeUInt32LE(start + table.length + Buffer.concat(values).length, at + 8);
      values.push(bytes);
    }
  });
  return Buffer.concat([table, ...values]);
}

/** LZW as it was written before TIFF 6.0: low bit first, with codes that lengthen only when they must. */
export function oldLzw(bytes) {
  const bits = [];
  let table = new Map();
  const put = (code) => {
    const width = Math.max(9, 32 - Math.clz32(257 + table.size));
    for (let bit = 0; bit < width; bit++) bits.push((code >> bit) & 1);
  };
  put(256);
  let prefix = bytes[0];
  for (const byte of bytes.subarray(1)) {
    const key = 256 * prefix + byte;
    if (table.has(key)) prefix = table.get(key);
    else {
      put(prefix);
      table.set(key, 258 + table.size);
      prefix = byte;
      if (table.size > 3800) {
        put(256);
        table = new Map();
      }
    }
  }
  put(prefix);
  const out = Buffer.alloc(Math.ceil(bits.length / 8));
  for (const [index, bit] of bits.entries()) out[index >> 3] |= bit << (index & 7);
  return out;
}

function splitJpeg(jpeg) {
  const segments = [];
  let at = 2;
  while (segments.at(-1)?.marker !== 0xda) {
    const end = at + 2 + jpeg.readUInt16BE(at + 2);
    segments.push({ marker: jpeg[at + 1], body: jpeg.subarray(at + 4, end) });
    at = end;
  }
  return { segments, header: jpeg.subarray(0, at), data: jpeg.subarray(at, -2) };
}

/**
 * Old-style JPEG TIFF whose strips are these 4:2:0 JPEG files, which must have the same tables. The headers go in
 * `fields` or, whole, at JPEGInterchangeFormat.
 */
export function oldJpegTiff(strips, { width, height, rows, headers }) {
  const parts = strips.map(splitJpeg);
  const data = parts.map((part) => part.data);
  const tables = (marker) =>
    parts[0].segments.filter((each) => each.marker === marker).map(({ body }) => body.subarray(1));
  const header = Buffer.from(parts[0].header);
  header.writeUInt16BE(height, header.indexOf(Buffer.of(0xff, 0xc0)) + 5);
  const extra = headers === "fields" ? [...tables(0xdb), ...tables(0xc4)] : [header];
  return tiffOf([...extra, ...data], (offsets) => {
    const [luma, chroma, lumaDc, lumaAc, chromaDc, chromaAc] = offsets;
    return {
      ...{ 256: width, 257: height, 258: [8, 8, 8], 259: 6, 262: 6, 277: 3, 278: rows, 512: 1, 530: [2, 2] },
      ...{ 273: offsets.slice(extra.length), 279: data.map(({ length }) => length) },
      ...(headers === "fields"
        ? { 519: [luma, chroma, chroma], 520: [lumaDc, chromaDc, chromaDc], 521: [lumaAc, chromaAc, chromaAc] }
        : { 513: offsets[0], 514: header.length }),
    };
  });
}
