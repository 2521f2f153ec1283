import sharp from "sharp";

export const [WIDTH, HEIGHT] = [320, 240];
const [PAPER, INK] = [
  [232, 224, 208],
  [48, 40, 32],
];
/** Where the letter stands that `hasBar` changes from an H to two strokes. */
export const LETTER = { x: 152, y: 104, width: 9, height: 13 };

/** Lines of made-up letters, which differ with the seed. It needs no font. */
export function printed(seed, { hasBar = true, patch } = {}) {
  const data = Buffer.alloc(WIDTH * HEIGHT * 3, Buffer.from(PAPER));
  const fill = (x, y, width, height, colour = INK) => {
    for (let row = y; row < y + height; row++)
      data.fill(Buffer.from(colour), 3 * (row * WIDTH + x), 3 * (row * WIDTH + x + width));
  };
  let state = seed * 7919;
  for (let y = 24; y < HEIGHT - 70; y += 20) {
    for (let x = 20; x < WIDTH - 30; x += 12) {
      state = (state * 48_271) % 2_147_483_647;
      const isLetter = x === LETTER.x && y === LETTER.y;
      const bits = isLetter ? 0b100011 | (hasBar ? 0b1000 : 0) : state >> 8;
      if (!(bits & 0b1100000)) continue;
      if (bits & 1) fill(x, y, 2, 13);
      if (bits & 2) fill(x + 7, y, 2, 13);
      for (const bar of [0, 1, 2]) if (bits & (4 << bar)) fill(x, y + [0, 5, 11][bar], 9, 2);
    }
  }
  if (patch) fill(200, 185, 50, 45, patch);
  return sharp(data, { raw: { width: WIDTH, height: HEIGHT, channels: 3 } }).withDensity(150);
}

export const png = (seed, options) => printed(seed, options).png({ compressionLevel: 1 }).toBuffer();
