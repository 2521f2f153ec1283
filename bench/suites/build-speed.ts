// Building a dozen colour pages, against DjVuLibre's c44 on the same files.
import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { corpus, JPMKIT, type Measurement, measure, needPrograms, printTable, race } from "../measure.js";
import { asA4, COLOUR_SCANS } from "../scans.js";

/** JPEG files, which both programs read. */
const SCANS = [...COLOUR_SCANS, "japanese-vertical.jpg"].sort();

async function resizeToA4(files: string[], folder: string): Promise<string[]> {
  mkdirSync(folder);
  const resized = SCANS.map((name) => join(folder, name));
  for (const [index, file] of files.entries()) {
    await asA4(file).jpeg({ quality: 90 }).toFile(resized[index]);
  }
  return resized;
}

function compare(title: string, files: string[], scratch: string): void {
  const build = (name: string, ...flags: string[]): Measurement =>
    measure([...JPMKIT, "build", ...files, "--dpi", "300", "--text", "none", ...flags, "-o", join(scratch, name)]);
  const eachFile = 'out=$1; shift; for file; do c44 "$file" "$out" || exit; done';
  const plain = join(scratch, "default.jpm");
  const [peer, byDefault] = race(
    () => measure(["sh", "-c", eachFile, "sh", join(scratch, "page.djvu"), ...files]),
    () => {
      rmSync(plain, { force: true });
      return measure([...JPMKIT, "build", ...files, "-o", plain]);
    },
  );
  const [one, two] = [build("one.jpm", "--jobs", "1"), build("two.jpm", "--jobs", "2")];
  const rows: [string, Measurement][] = [
    ["c44", peer],
    ["jpmkit build, with no flag", byDefault],
    ["jpmkit build, one worker", one],
    ["jpmkit build, two workers", two],
    ["jpmkit build --quality high, one worker", build("high.jpm", "--jobs", "1", "--quality", "high")],
  ];
  printTable([
    [title, "CPU s", "CPU against c44", "Wall s", "Peak MB"],
    ...rows.map(([name, { cpu, seconds, memory }]) => [
      name,
      cpu.toFixed(2),
      (cpu / peer.cpu).toFixed(2),
      seconds.toFixed(2),
      Math.round(memory),
    ]),
  ]);
  const isSame = readFileSync(join(scratch, "one.jpm")).equals(readFileSync(join(scratch, "two.jpm")));
  const gain = (one.seconds / two.seconds).toFixed(2);
  console.log(`Two workers are ${gain} times as fast as one, with ${isSame ? "identical" : "DIFFERENT"} output.\n`);
}

export async function run(scratch: string): Promise<void> {
  needPrograms("c44");
  const files = SCANS.map((name) => corpus("scans", name));
  compare("12 scans of 0.5 to 19 megapixels", files, scratch);
  compare("The same as A4 at 300 dpi", await resizeToA4(files, join(scratch, "a4")), scratch);
}
