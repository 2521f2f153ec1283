// Made-up sheets that are blank or nearly so, for the tests and the benchmark of --drop-blank.
import { fileURLToPath } from "node:url";
import sharp from "sharp";
import type { Pixels } from "../../src/raster/raster.js";

/** They are A4 at 150 dpi. */
const SHEET = { width: 1240, height: 1754 };

const PAPER = 232;
const PRINTED = fileURLToPath(new URL("../../samples/2-grey.jpg", import.meta.url));

function holes(style: string): string {
  return [640, 1112].map((y) => `<circle cx="70" cy="${y}" r="18" ${style}/>`).join("");
}

/** A figure 7 that is 2 mm high, drawn so that no font is needed. */
function seven(x: number, y: number, colour = "#222"): string {
  return `<path d="M${x} ${y}h7l-5 12" fill="none" stroke="${colour}" stroke-width="1.6"/>`;
}

const STAINS = `<filter id="soft" x="-1" y="-1" width="3" height="3"><feGaussianBlur stdDeviation="3"/></filter>
  <g filter="url(#soft)" opacity=".22"><ellipse cx="400" cy="500" rx="120" ry="80"/><circle cx="900" cy="300" r="9"/>
  <circle cx="800" cy="1200" r="130" fill="none" stroke="black" stroke-width="9"/></g>`;
const DUST = [200, 530, 911].map((x) => `<circle cx="${x}" cy="${1.7 * x}" r="1.5"/>`).join("");
const BED = `<path d="M0 0h1240v1754h-1240zM50 60v1640h1130v-1640z" fill="#151515" fill-rule="evenodd"/>`;

/** What each sheet bears: a drawing in SVG, and how much of the sample page shows through. */
const BLANK: Record<string, [drawing: string, showThrough?: number]> = {
  grain: [""],
  dust: [DUST],
  stains: [STAINS],
  "black punch holes": [holes('fill="#111"')],
  "punch holes on a white lid": [holes('fill="white" stroke="#777" stroke-width="2"')],
  "show-through": ["", 0.2],
  "a black bed": [BED],
  "a shadow at the edge": ['<rect x="8" width="3" height="1754" fill="#555"/>'],
  "all of these": [STAINS + DUST + holes('fill="#111"'), 0.15],
};
const MARKED: typeof BLANK = {
  "a page number": [seven(615, 1660)],
  "a page number in the corner": [seven(1205, 1720)],
  "a page number on show-through": [STAINS + seven(615, 1660), 0.2],
  "a page number on a black bed": [BED + seven(615, 1660)],
  "a faded line": [Array.from({ length: 30 }, (_, index) => seven(300 + 11 * index, 800, "#b8b8b8")).join("")],
  "a pencil stroke": ['<path d="M300 300q40 -50 70 10t60 -5" fill="none" stroke="#bbb" stroke-width="1.2"/>'],
  "a page number that the edge cuts": [seven(615, 1744)],
  "a blunt pencil": [
    `<filter id="blunt"><feGaussianBlur stdDeviation="1.3"/></filter>
    <path d="M300 300q40 -50 70 10t60 -5" fill="none" stroke="#b0b0b0" stroke-width="4" filter="url(#blunt)"/>`,
  ],
  "writing broken into specks": [
    Array.from({ length: 40 }, (_, i) => `<rect x="${300 + 7 * i}" y="${800 + (i % 3)}" width="3" height="4"/>`).join(
      "",
    ),
  ],
  "a pale panel": ['<rect x="400" y="500" width="400" height="300" fill="#aaa"/>'],
  "a solid square": ['<rect x="500" y="700" width="200" height="200" fill="#333"/>'],
  "white figures on a black band": [
    `<rect width="1240" height="200"/>${[0, 12, 24].map((x) => seven(600 + x, 90, "white")).join("")}`,
  ],
};

async function draw([drawing, showThrough = 0]: (typeof BLANK)[string]): Promise<Pixels> {
  const { width, height } = SHEET;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">${drawing}</svg>`;
  const background = { r: PAPER, g: PAPER, b: PAPER };
  const data = await sharp(Buffer.from(svg)).flatten({ background }).extractChannel(0).raw().toBuffer();
  const reverse = sharp(PRINTED).resize(width, height, { fit: "fill" });
  const back = showThrough > 0 ? await reverse.flop().blur(1.2).extractChannel(0).raw().toBuffer() : undefined;
  for (let i = 0, seed = 1; i < data.length; i++) {
    seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0;
    const grain = ((seed >>> 28) + ((seed >>> 24) & 15) - 15) / 2;
    data[i] = Math.min(255, Math.max(0, data[i] * (1 - showThrough * (1 - (back?.[i] ?? 0) / 255)) + grain));
  }
  return { width, height, channels: 1, data };
}

export const SHEETS: { name: string; isBlank: boolean; draw: () => Promise<Pixels> }[] = [BLANK, MARKED].flatMap(
  (kind) => Object.entries(kind).map(([name, parts]) => ({ name, isBlank: kind === BLANK, draw: () => draw(parts) })),
);
