import { type Command, Option } from "commander";
import { serveParent } from "../../batch/builders.js";
import { DEAD_AFTER_SECONDS, runWorker } from "../../batch/queue-worker.js";
import { JpmError } from "../../core/error.js";
import { plural } from "../../core/plural.js";
import { defaultJobs } from "../../node/system/default-jobs.js";
import { noteDocument } from "../batch-output.js";
import { positiveInteger, positiveNumber } from "../common-options.js";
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

async function work({ queue, jobs = defaultJobs(), deadAfter, builder }: Flags): Promise<void> {
  if (builder && process.send) return serveParent();
  if (queue === undefined) throw new JpmError("usage", "say where the jobs are, with --queue redis://host:6379");
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());
  await runWorker(queue, {
    jobs,
    deadAfter,
    onReady: () => note(`waiting for jobs, to build ${plural(jobs, "document")} at once`),
    onStart: ({ input }) => note(`started ${input}`),
    onDocument: noteDocument,
    onWarning: warn,
    signal: stop.signal,
  });
}

export function define(command: Command): void {
  command
    .option("--queue <redis://...>", "the Redis server that jpmkit batch was given")
    .option("-j, --jobs <n>", "documents to build at once (default: one for each core)", positiveInteger)
    .option(
      "--dead-after <seconds>",
      "the silence after which a worker's jobs go to others",
      positiveNumber,
      DEAD_AFTER_SECONDS,
    )
    .addOption(new Option("--builder").hideHelp())
    .addHelpText("after", HELP)
    .action(work);
}
