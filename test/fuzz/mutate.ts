/** A seeded source of whole numbers below `n`. */
export function randomSource(seed) {
  let state = seed >>> 0;
  return (n) => {
    state = (state + 0x6d2b79f5) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * n);
  };
}

const EDGES = [0, 1, 2, 7, 8, 16, 0x7f, 0x80, 0xff, 0x100, 0x7fff, 0xffff, 0x10000, 0x7fffffff, 0x80000000, 0xffffffff];
const WORDS = [
  "-1",
  "1e309",
  "99999999999",
  "NaN",
  "<",
  ">",
  "</",
  '"',
  "&",
  "&#0;",
  "&#x110000;",
  "<![CDATA[",
  "<!--",
  "\t",
  "\n",
  "__proto__",
];

const splice = (bytes, at, count, insert = []) =>
  new Uint8Array(Buffer.concat([bytes.subarray(0, at), Uint8Array.from(insert), bytes.subarray(at + count)]));

function putNumber(bytes, at, size, value) {
  for (let i = 0; i < size; i++) bytes[at + i] = value >>> (8 * (size - 1 - i));
  return bytes;
}

const IN_PLACE = [
  (bytes, at, random) => putNumber(bytes, at, 1, bytes[at] ^ (1 << random(8))),
  (bytes, at, random) => putNumber(bytes, at, 1, random(256)),
  (bytes, at, random) => putNumber(bytes, at, 1, bytes[at] + random(17) - 8),
  (bytes, at, random) => putNumber(bytes, at, 1 << random(3), EDGES[random(EDGES.length)]),
  (bytes, at, random, other) => {
    const from = random(other.length);
    bytes.set(other.subarray(from, from + Math.min(bytes.length - at, 1 + random(16))), at);
    return bytes;
  },
];

const RESIZING = [
  (bytes, at) => bytes.slice(0, at),
  (bytes, at, random) => splice(bytes, at, 1 + random(24)),
  (bytes, at, random) => splice(bytes, at, random(3), Buffer.from(WORDS[random(WORDS.length)])),
  (bytes, at, random, other) => {
    const from = random(other.length);
    return splice(bytes, at, 0, other.subarray(from, from + 1 + random(120)));
  },
];

/** Input number `index` of a run. It depends on nothing else, so one input can be made again by itself. */
export function mutation(seeds, seed, index) {
  const random = randomSource(Math.imul(seed + 1, 0x9e3779b1) ^ Math.imul(index + 1, 0x85ebca6b));
  let bytes = Uint8Array.from(seeds[random(seeds.length)]);
  for (let left = 1 + random(1 + random(6)); left > 0; left--) {
    // Most changes keep the length, since offsets that still hold let an input get further.
    const changes = random(4) === 0 ? RESIZING : IN_PLACE;
    const at = random(random(3) === 0 ? Math.min(bytes.length, 200) : bytes.length);
    bytes = changes[random(changes.length)](bytes, at, random, seeds[random(seeds.length)]);
  }
  return bytes;
}
