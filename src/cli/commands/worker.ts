import { availableParallelism } from "node:os";
import { type Command, Option } from "commander";
import { serveParent } from "../../batch/builders.js";
import { runWorker } from "../../batch/worker.js";
import { JpmError } from "../../core/error.js";
import { plural } from "../../core/plural.js";
import { BUILDER_COMMAND, describeOutcome } from "../batch-output.js";
import { positiveInteger, positiveNumber } from "../options.js";
import { note, warn } from "../report.js";

interface Flags {
  queue?: string;
  jobs?: number;
  deadAfter: number;
  builder?: boolean;
}

const HELP = `
The machine must have the scans and the output at the same paths as the one that runs jpmkit batch.
Ctrl-C or SIGTERM hands unfinished documents back to the queue.

Example:
  jpmkit worker --queue redis://queue.example.org`;

async function work({ queue, jobs = availableParallelism(), deadAfter, builder }: Flags): Promise<void> {
  if (builder && process.send) return serveParent();
  if (queue === undefined) throw new JpmError("usage", "say where the jobs are, with --queue redis://host:6379");
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());
  await runWorker(queue, {
    command: BUILDER_COMMAND,
    jobs,
    deadAfter,
    onReady: () => note(`waiting for jobs, to build ${plural(jobs, "document")} at once`),
    onStart: ({ input }) => note(`started ${input}`),
    onOutcome: ({ output }, outcome) => note(describeOutcome(output, outcome)),
    onWarning: warn,
    signal: stop.signal,
  });
}

export function define(command: Command): void {
  command
    .option("--queue <redis://...>", "the Redis server that jpmkit batch was given")
    .option("-j, --jobs <n>", "documents to build at once (default: one for each core)", positiveInteger)
    .option("--dead-after <seconds>", "the silence after which a worker's jobs go to others", positiveNumber, 20)
    .addOption(new Option("--builder").hideHelp())
    .addHelpText("after", HELP)
    .action(work);
}
