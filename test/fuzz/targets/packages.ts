import { parseManifest } from "../../../src/node/ingest/bagit.js";
import { findScans } from "../../../src/node/ingest/find-scans.js";
import { readInput } from "../../../src/node/ingest/input-file.js";
import { parseMets } from "../../../src/node/ingest/mets.js";
import { BOOK, mets, zip } from "../../node/ingest/package-files.js";
import { hocr, pbm } from "../../node/support.js";

const files = { "b/1.pbm": pbm(8), "b/2.pbm": Buffer.concat([pbm(9), pbm(10)]), "b/alto/1.xml": hocr("dues") };
const bag = { "bagit.txt": "", "manifest-md5.txt": "0a  data/1.pbm\n0b *data/%25.pbm\r\n", "data/1.pbm": pbm(8) };

export const targets = [
  {
    name: "package-zip",
    inputs: 200,
    seeds: async () =>
      [
        zip(files),
        zip(bag, { stored: true, zip64: true }),
        zip({ ...files, "b/mets.xml": mets({ MAX: ["2.pbm", "1.pbm"] }) }),
      ].map((bytes) => new Uint8Array(bytes)),
    async run(bytes, limits) {
      for (const { file } of await findScans([bytes], { limits })) await readInput(file);
    },
  },
  {
    name: "package-mets",
    inputs: 200,
    seeds: async () => [new TextEncoder().encode(BOOK)],
    run: (bytes, limits) => parseMets(bytes, limits, () => {}),
  },
  {
    name: "package-manifest",
    seeds: async () => [new TextEncoder().encode(bag["manifest-md5.txt"])],
    run: (bytes) => parseManifest(bytes),
  },
];
