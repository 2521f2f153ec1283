// What one page costs to build, and what follows for ten million.
import { statSync } from "node:fs";
import { join } from "node:path";
import { corpus, JPMKIT, measure, needPrograms, printTable } from "../measure.js";

const PAGES = 10e6;
const CORES = 64;

const KINDS = [
  { name: "Bilevel", scan: "bw-form.tif", copies: 20, options: [] },
  { name: "Colour", scan: "brochure-linn.jpg", copies: 10, options: [] },
  { name: "Colour, with `--ocr`", scan: "brochure-linn.jpg", copies: 2, options: ["--ocr", "eng"] },
];

export function run(scratch: string): void {
  needPrograms("tesseract");
  const output = join(scratch, "pages.jpm");
  const rows = KINDS.map(({ name, scan, copies, options }) => {
    const inputs = Array<string>(copies).fill(corpus("scans", scan));
    const { cpu, memory } = measure([...JPMKIT, "build", ...inputs, ...options, "--jobs", "1", "-o", output]);
    const [seconds, bytes] = [cpu / copies, statSync(output).size / copies];
    const hours = (PAGES * seconds) / 3600;
    const page = [seconds.toFixed(2), `${Math.round(bytes / 1e3)} kB`, Math.round(memory)];
    return [
      name,
      ...page,
      Math.round(hours),
      (hours / CORES / 24).toFixed(1),
      `${((PAGES * bytes) / 1e12).toFixed(2)} TB`,
    ];
  });
  const heading = [
    "Page",
    "CPU seconds",
    "Bytes",
    "Peak MB",
    "Core-hours for ten million",
    `Days on ${CORES} cores`,
    "Storage",
  ];
  printTable([heading, ...rows]);
}
