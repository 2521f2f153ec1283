// The report: one page that needs no script and no other file.
import { escapeText, tag } from "../../../htx/xml/escape.js";
import { plural } from "../../core/plural.js";
import { grown } from "../../mrc/rectangles.js";
import type { Illustration, PicturePair } from "./illustrate.js";
import { type DocumentComparison, formatFigures, hasPassed, type PageComparison, type RatedPlace } from "./verdict.js";

/** Something that the report shows: a changed place, or a whole page or scan. */
export interface Exhibit {
  page?: PageComparison;
  source?: string;
  place?: RatedPlace;
  /** Why a whole page or scan is shown. */
  reason?: string;
  pictures?: PicturePair;
}

/** Every report starts so, which tells it from a file that must not be replaced. */
export const REPORT_START = '<!doctype html>\n<html lang="en">\n<meta name="generator" content="jpmkit compare">\n';

/** A place's frame stands this many pixels clear of it, so that it hides nothing. */
const FRAME_MARGIN = 4;

const STYLE = `
:root { color-scheme: light dark; --bad: #b3261e; --good: #1b6e35; --rule: #8885; }
@media (prefers-color-scheme: dark) { :root { --bad: #ff9c93; --good: #7fd69a; } }
body { font: 16px/1.45 system-ui, sans-serif; max-width: 76rem; margin: 0 auto; padding: 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; margin: 0.5rem 0; }
h2 { font-size: 1.2rem; margin: 2rem 0 0.5rem; }
p, li { max-width: 50rem; }
.summary { font-size: 1.15rem; font-weight: 600; border-left: 0.3rem solid; padding-left: 0.7rem; }
.bad { color: var(--bad); }
.good { color: var(--good); }
.exhibits { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 30rem), 1fr)); gap: 1.5rem; }
figure { margin: 0; break-inside: avoid; }
figcaption { border-top: 1px solid var(--rule); padding-top: 0.4rem; }
small { display: block; opacity: 0.8; }
.pair { display: grid; grid-template-columns: 1fr 1fr; gap: 0.4rem; }
.picture { position: relative; overflow: hidden; outline: 1px solid var(--rule); }
.picture img { display: block; width: 100%; }
.picture .enlarged { image-rendering: pixelated; }
.picture i { position: absolute; outline: 2px solid #e6007ea0; }
.table { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; max-width: 50rem; font-variant-numeric: tabular-nums; }
@media (max-width: 34rem) { table { font-size: 0.72rem; } }
tbody { border-top: 1px solid var(--rule); }
th, td { padding: 0.15rem 0.2rem; text-align: left; vertical-align: top; }
th, .figure, .verdict { white-space: nowrap; }
.figure { text-align: right; }
tbody:target { background: #8883; }`;

/** A user's text, which may run in either direction. */
function quoted(text: string): string {
  return `<bdi>${escapeText(text)}</bdi>`;
}

function pageName({ page, label }: PageComparison): string {
  return label === undefined ? `${page}` : `${page} (${quoted(label)})`;
}

function frameOf({ place, pictures }: Exhibit): string {
  if (!place || !pictures?.window) return "";
  const [box, { x, y, width, height }] = [grown(place, FRAME_MARGIN), pictures.window];
  const percent = (part: number, whole: number): string => `${((100 * part) / whole).toFixed(1)}%`;
  const corner = `left:${percent(box.x - x, width)};top:${percent(box.y - y, height)}`;
  return `<i style="${corner};width:${percent(box.width, width)};height:${percent(box.height, height)}"></i>`;
}

function side(name: string, picture: Illustration | undefined, exhibit: Exhibit): string {
  if (!picture) return "";
  const image = tag("img", {
    alt: `${name}, ${exhibit.place ? "enlarged" : "whole"}`,
    class: exhibit.place && "enlarged",
    style: `aspect-ratio:${picture.proportions.toFixed(3)}`,
    src: `data:image/${picture.type};base64,${Buffer.from(picture.bytes).toString("base64")}`,
  });
  return `<div><small>${name}</small><div class="picture">${image}${frameOf(exhibit)}</div></div>`;
}

function figure(exhibit: Exhibit): string {
  const { page, source, place, reason = "", pictures } = exhibit;
  const name = page ? `<a href="#page-${page.page}">Page ${pageName(page)}</a>: ` : "";
  const what = place
    ? `${place.kind === "lost" ? "lighter" : "darker"} at ${place.x}, ${place.y}; severity ${place.severity.toFixed(1)}`
    : escapeText(reason);
  const caption = `<figcaption>${name}${what}<small>${quoted(source ?? "")}</small></figcaption>`;
  const sides = side("Scan", pictures?.scan, exhibit) + side("Document", pictures?.page, exhibit);
  return `<figure>${caption}<div class="pair">${sides}</div></figure>`;
}

function gallery(exhibits: Exhibit[]): string {
  return exhibits.length === 0 ? "" : `<div class="exhibits">\n${exhibits.map(figure).join("\n")}\n</div>`;
}

function section(title: string, about: string, body: string): string {
  return body && `<h2>${title}</h2>\n${about && `<p>${about}</p>\n`}${body}\n`;
}

function list(lines: string[]): string {
  return lines.length === 0 ? "" : `<ul>${lines.map((line) => `<li>${quoted(line)}</li>`).join("\n")}</ul>`;
}

function row(page: PageComparison): string {
  const { figures, verdict, source = "", problems, notes } = page;
  const shown = figures && formatFigures(figures);
  const cells = shown ? [shown.changed, shown.count, shown.worst, shown.ink, shown.psnr] : Array(5).fill("–");
  const labelled = page.label === undefined ? "" : ` (labelled ${quoted(page.label)})`;
  const remarks = [...problems, ...notes].map((line) => `<small>${escapeText(line)}</small>`).join("");
  return [
    `<tbody id="page-${page.page}"><tr><td class="figure">${page.page}</td>`,
    `<td class="verdict ${hasPassed(page) ? "good" : "bad"}">${verdict}</td>`,
    ...cells.map((cell) => `<td class="figure">${cell}</td>`),
    `</tr><tr><td></td><td colspan="6">${quoted(source)}${labelled}${remarks}</td></tr></tbody>`,
  ].join("");
}

function table({ pages }: DocumentComparison): string {
  const figures = ["Changed", "Places", "Worst", "Ink", "PSNR"].map((name) => `<th class="figure">${name}</th>`);
  const head = `<thead><tr><th class="figure">Page</th><th>Verdict</th>${figures.join("")}</tr></thead>`;
  return `<div class="table" tabindex="0"><table>${head}\n${pages.map(row).join("\n")}\n</table></div>`;
}

function describeThresholds({ thresholds }: DocumentComparison): string {
  const { exact, maxChanged, maxSeverity, maxInkError, minPsnr } = thresholds;
  if (exact) return "A page passes only if it is identical to its scan.";
  return `A page passes if at most ${maxChanged}% of its writing has changed, no place has a severity over ${maxSeverity}, the ink's weight is within ${maxInkError}% of the scan's, and the PSNR is at least ${minPsnr} dB.`;
}

/** `strays` are the pages and scans that could not be compared, and `blanks` the scans that were left out as blank. */
export function reportHtml(
  result: DocumentComparison,
  { places, strays, blanks }: Record<"places" | "strays" | "blanks", Exhibit[]>,
): string {
  const { document: name = "The document", pages, unmatched, blank, warnings } = result;
  const placeCount = pages.reduce((sum, { figures }) => sum + (figures?.placeCount ?? 0), 0);
  const uncompared = pages.filter(({ figures }) => !figures);
  const strayLines = [
    ...uncompared.map(({ page, problems }) => `Page ${page}: ${problems.join("; ")}`),
    ...unmatched.map(({ source, reason }) => `${source}: ${reason}`),
  ];
  const rest = (lines: string[], shown: Exhibit[]): string => (shown.length < lines.length ? list(lines) : "");
  return `${REPORT_START}<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>${escapeText(name)} against its scans</title>
<style>${STYLE}
</style>
<h1>${quoted(name)} against its scans</h1>
<p class="summary ${result.passed ? "good" : "bad"}">${escapeText(result.summary)}.</p>
<p>${describeThresholds(result)} <a href="#pages">Each page's figures</a> follow the pictures.</p>
${[
  section("Not compared", "", gallery(strays) + rest(strayLines, strays)),
  section(
    "The worst places",
    `${places.length} of ${plural(placeCount, "changed place", { grouped: true })}, the worst first. Read both sides: only you can tell whether a change matters.`,
    gallery(places),
  ),
  section("Left out as blank", "The document has no page for these.", gallery(blanks) + rest(blank, blanks)),
  section("Warnings", "", list(warnings)),
].join("")}<h2 id="pages">Pages</h2>
${table(result)}
</html>
`;
}
