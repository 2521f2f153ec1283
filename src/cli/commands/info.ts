import type { Command } from "commander";
import { type BoxDump, formatDump } from "../../../boxes/dump.js";
import { plural } from "../../core/plural.js";
import type { Description, DescriptionEdit } from "../../document/format/xmp.js";
import { formatOutline } from "../../document/model/outline-file.js";
import { formatPages } from "../../document/model/page-range.js";
import type { DocumentInfo, PageInfo } from "../../document/read/describe.js";
import { dumpFile } from "../../document/read/dump-file.js";
import { warnIfAddressed } from "../../document/read/page-address.js";
import { describeJpm } from "../../node/operations/info.js";
import { withFile } from "../../node/system/open-document.js";
import { PAGES_OPTION, type ReadFlags, readOptionsFrom, withReadOptions } from "../common-options.js";
import { fail, formatBytes, print, printable, printJson } from "../report.js";

interface Flags extends ReadFlags {
  json?: boolean;
  boxes?: boolean;
  pages?: string;
}

/** More layers than this are only counted. */
const LISTED_LAYERS = 5;

const FIELD_NAMES: Record<keyof Description, string> = {
  title: "Title",
  author: "Author",
  subject: "Subject",
  keywords: "Keywords",
  language: "Language",
  date: "Date",
  rights: "Rights",
  direction: "Reading direction",
};

function printLines(lines: string[]): Promise<void> {
  return print(lines.map((line) => `${printable(line)}\n`).join(""));
}

function pageLine({ number, label, width, height, dpi, rotation, textBytes, layers, remote, error }: PageInfo): string {
  const rounded = dpi && [...new Set([dpi.x, dpi.y].map((value) => Number(value.toFixed(1))))];
  const layerNames = layers.map(
    ({ object, role, coder, bytes }) => `${object === 0 ? "thumbnail" : role} ${coder} ${formatBytes(bytes)}`,
  );
  const facts = [
    error && "cannot be read",
    width && `${width} × ${height}`,
    rounded && `${rounded.join(" × ")} dpi`,
    rotation && `turned ${rotation}°`,
    ...(layers.length > LISTED_LAYERS
      ? [`${layers.length} layers ${formatBytes(layers.reduce((sum, { bytes }) => sum + bytes, 0))}`]
      : layerNames),
    textBytes && `text ${formatBytes(textBytes)}`,
    remote && "remote",
  ];
  return `  ${number}${label === null ? "" : ` ${JSON.stringify(label)}`}: ${facts.filter(Boolean).join(", ")}`;
}

function descriptionLines(description: DescriptionEdit, indent = ""): string[] {
  return Object.entries(FIELD_NAMES).flatMap(([field, name]) => {
    const value = description[field as keyof Description];
    return typeof value === "string" ? `${indent}${name}: ${value}` : [];
  });
}

function describe(info: DocumentInfo): string[] {
  const { file, bytes, pageCount, profile, metadata, outline, pages } = info;
  const remote = pages.filter((page) => page.remote);
  const places = [...new Set(remote.map((page) => page.remote))];
  return [
    `${file}: ${plural(pageCount, "page")}, ${formatBytes(bytes)}${profile ? ", web profile" : ""}`,
    ...descriptionLines(info),
    metadata.length > 0 &&
      `Metadata: ${metadata.map((box) => `${box.type.trim()} ${formatBytes(box.bytes)}`).join(", ")}`,
    remote.length > 0 &&
      `Remote pages: ${formatPages(remote.map(({ number }) => number))}, in ${places.length === 1 ? places[0] : plural(places.length, "file")}`,
    ...(outline.length > 0 ? ["Outline:", ...formatOutline(outline, "  ")] : []),
    "Pages:",
    ...pages.flatMap((page) => [pageLine(page), ...descriptionLines(page.description ?? {}, "    ")]),
  ].filter((line) => line !== false);
}

function printBoxes(input: string, flags: Flags): Promise<void> {
  return withFile(input, readOptionsFrom(flags), async (file) => {
    warnIfAddressed(file);
    const boxes: BoxDump[] = [];
    for await (const box of dumpFile(file)) {
      if (flags.json) boxes.push(box);
      else await printLines(formatDump(box));
    }
    if (flags.json) await printJson({ file: input, boxes });
  });
}

async function run(input: string, flags: Flags): Promise<void> {
  if (flags.boxes) return printBoxes(input, flags);
  const info = await describeJpm(input, { ...readOptionsFrom(flags), pages: flags.pages });
  await (flags.json ? printJson(info) : printLines(describe(info)));
  for (const { error } of info.pages) if (error) fail(new Error(error));
}

export function define(command: Command): void {
  command
    .argument("<doc>", "a path or URL")
    .option("--json", "print JSON")
    .option("--boxes", "list every box, with its offset, length and fields")
    .option(...PAGES_OPTION);
  withReadOptions(command).action(run);
}
