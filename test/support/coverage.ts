// Vitest's V8 coverage, plus what ran from dist/ in the command's processes and in worker threads.
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import v8 from "@vitest/coverage-v8";

const DIST = new URL("../../dist/", import.meta.url).href;
const isBuilt = ({ url }) => url.startsWith(DIST);

/** Where Node writes a report as each child of this test process ends. */
const reports = join(tmpdir(), `jpmkit-coverage-${process.pid}`);

function takeReports() {
  const scripts = readdirSync(reports).flatMap((name) => {
    const text = readFileSync(join(reports, name), "utf8");
    // A process that is killed may leave half a report.
    return text.endsWith("}") ? JSON.parse(text).result.filter(isBuilt) : [];
  });
  rmSync(reports, { recursive: true, force: true });
  return scripts;
}

/**
 * Adds the bundle's counts to those of the same source file. The two compilers agree on the line and order of
 * statements but not on their columns, so a plain merge would list them twice.
 */
function addCounts(source, built) {
  for (const [places, counts] of [
    ["statementMap", "s"],
    ["fnMap", "f"],
    ["branchMap", "b"],
  ]) {
    const idsByLine = (file) => {
      const lines = new Map();
      for (const [id, place] of Object.entries(file[places])) {
        const { line } = (place.loc ?? place).start;
        lines.set(line, [...(lines.get(line) ?? []), id]);
      }
      return lines;
    };
    const theirs = idsByLine(built);
    for (const [line, ids] of idsByLine(source)) {
      if (theirs.get(line)?.length !== ids.length) continue;
      for (const [index, id] of ids.entries()) {
        const [old, more] = [source[counts][id], built[counts][theirs.get(line)[index]]];
        source[counts][id] = Array.isArray(old) ? old.map((count, arm) => count + (more[arm] ?? 0)) : old + more;
      }
    }
  }
}

async function getProvider() {
  const { V8CoverageProvider } = await import("@vitest/coverage-v8/dist/provider.js");
  return new (class extends V8CoverageProvider {
    // The test processes load their provider by this name.
    name = "custom";
    built = this.createCoverageMap();

    async convertCoverage(coverage, ...rest) {
      for (const { url, functions } of coverage.result.filter(isBuilt)) {
        const path = fileURLToPath(url);
        const map = JSON.parse(readFileSync(`${path}.map`, "utf8"));
        map.sources = map.sources.map((source) => new URL(source, url).href);
        this.built.merge(await this.remapCoverage(url, 0, { code: readFileSync(path, "utf8"), map }, functions));
      }
      return super.convertCoverage(coverage, ...rest);
    }

    async generateCoverage() {
      // This lists the files that no test imported too, which the command may have run.
      const coverage = await super.generateCoverage({ allTestsRun: true });
      for (const path of this.built.files()) {
        if (path in coverage.data) addCounts(coverage.fileCoverageFor(path), this.built.fileCoverageFor(path));
      }
      return coverage;
    }
  })();
}

export default {
  ...v8,
  getProvider,
  startCoverage(options) {
    mkdirSync(reports, { recursive: true });
    process.env.NODE_V8_COVERAGE = reports;
    return v8.startCoverage(options);
  },
  async takeCoverage(options) {
    const { result } = await v8.takeCoverage(options);
    return { result: [...result.filter((script) => !isBuilt(script)), ...takeReports()] };
  },
};
