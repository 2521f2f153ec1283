import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, it } from "vitest";
import { runBatch } from "../../src/batch/build-batch.js";
import { runJob } from "../../src/batch/job.js";
import { withReader } from "../../src/node/system/open-document.js";
import { mets, zip } from "../node/ingest/package-files.js";
import { folderWith, hocr, pbm, textOf } from "../node/support.js";
import { scratchFolder } from "../support/environment.js";

const scratch = scratchFolder();

async function batch(root) {
  const [output, warnings] = [`${root}-out`, []];
  const runner = async (jobs, onOutcome) => {
    for (const job of jobs) onOutcome(job, await runJob(job, 1));
  };
  const reports = await runBatch({
    root,
    output,
    format: "jpm",
    settings: { dpi: 300 },
    runner,
    onWarning: (line) => warnings.push(line),
  });
  const lines = reports.map(
    (report) => `${relative(output, report.output)} ${report.status} ${report.pageCount ?? report.code}`,
  );
  return { output, lines, warnings: [...warnings, ...reports.flatMap((report) => report.warnings ?? [])] };
}

it("makes one document of each package, and builds it again when a file of it changes", async () => {
  const md5 = createHash("md5").update(pbm(8)).digest("hex");
  const root = folderWith(scratch, {
    "bag/manifest-md5.txt": `${md5} data/a/1.pbm\n${md5} data/b/2.pbm\n`,
    ...{ "bag/bagit.txt": "", "bag/data/a/1.pbm": pbm(8), "bag/data/b/2.pbm": pbm(8) },
    "book/mets.xml": mets({ MASTER: ["raw/2.pbm", "raw/1.pbm"], THUMBS: ["small/2.pbm", "small/1.pbm"] }),
    ...{ "book/raw/1.pbm": pbm(8), "book/raw/2.pbm": pbm(8), "book/small/1.pbm": pbm(8), "book/insert/1.pbm": pbm(8) },
    ...{
      "broken/mets.xml": "<mets><fileSec>",
      "comics/a.cbz": zip({ "1.pbm": pbm(8), "2.pbm": pbm(8) }),
      "comics/b.zip": "PK\x03\x04",
    },
    ...{ "vol/p1.pbm": pbm(16), "vol/alto/p1.xml": hocr("dues") },
  });
  const first = await batch(root);
  expect(first.lines).toEqual([
    ...["bag.jpm built 2", "book.jpm built 2", "book/insert.jpm built 1", "broken.jpm failed damaged"],
    ...["comics/a.jpm built 2", "comics/b.jpm failed damaged", "vol.jpm built 1"],
  ]);
  expect(first.warnings).toEqual([]);
  expect(await withReader(join(first.output, "vol.jpm"), {}, async (reader) => textOf(await reader.codedPage(1)))).toBe(
    "dues",
  );

  writeFileSync(join(root, "vol/alto/p1.xml"), hocr("tolls"));
  writeFileSync(join(root, "book/raw/1.pbm"), pbm(80));
  writeFileSync(join(root, "comics/a.cbz"), zip({ "1.pbm": pbm(8) }));
  expect((await batch(root)).lines.filter((line) => line.includes("built"))).toEqual([
    "book.jpm built 2",
    "comics/a.jpm built 1",
    "vol.jpm built 1",
  ]);
});

it("names the document after the root where that is a package", async () => {
  const root = folderWith(scratch, {
    "book/mets.xml": mets({ MASTER: ["1.pbm", "2.pbm"] }),
    "book/1.pbm": pbm(8),
    "book/2.pbm": pbm(8),
  });
  expect((await batch(join(root, "book"))).lines).toEqual(["book.jpm built 2"]);
});
