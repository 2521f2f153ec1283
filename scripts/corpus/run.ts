// `npm run corpus`: downloads the files in files.tsv.
import { downloadCorpus } from "./download.js";
import { CORPUS_FILES, DOWNLOAD_FOLDER } from "./files.js";

const GITHUB = { raw: "https://raw.githubusercontent.com", lfs: "https://media.githubusercontent.com/media" };

console.error(`Downloading to ${DOWNLOAD_FOLDER}. Each file has its own licence: see scripts/corpus/files.tsv.`);
const { downloaded, kept, failures } = await downloadCorpus(CORPUS_FILES, DOWNLOAD_FOLDER, GITHUB);

console.error("These were made, and are published nowhere. The tests that need them are skipped:");
for (const { name, made } of CORPUS_FILES) if (made) console.error(`  ${name}, made ${made}`);
for (const failure of failures) console.error(failure);
console.log(`${downloaded} downloaded, ${kept} there already, ${failures.length} failed`);
if (failures.length > 0) {
  console.error('Run "npm run corpus" again to get the rest. Tests use the corpus only once it is complete.');
  process.exitCode = 1;
}
