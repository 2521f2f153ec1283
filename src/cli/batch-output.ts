import type { BuilderCommand } from "../batch/builders.js";
import type { Outcome } from "../batch/job.js";
import { plural } from "../core/plural.js";
import { formatBytes } from "./report.js";

/** A builder is this same program, told to take its orders from the process that started it. */
export const BUILDER_COMMAND: BuilderCommand = [process.argv[1], "worker", "--builder"];

export function describeOutcome(output: string, outcome: Outcome): string {
  if (outcome.status === "failed") return `failed: ${outcome.error}`;
  const lost = outcome.leftOut.length > 0 ? `; ${outcome.leftOut.length} left out` : "";
  return `${outcome.status} ${output}: ${plural(outcome.pageCount, "page")}, ${formatBytes(outcome.bytes)}${lost}`;
}
