import { type PostedError, toPostedError } from "../../core/error.js";
import { runTask, type TaskInput, type TaskName } from "./pool-tasks.js";

// Each thread has its own setting. The tasks are loaded later, so their stacks name source lines.
if (process.env.JPMKIT_DEBUG) process.setSourceMapsEnabled(true);

export type TaskResult = { result: unknown } | { error: PostedError };

export default async function work({
  name,
  input,
}: {
  name: TaskName;
  input: TaskInput<TaskName>;
}): Promise<TaskResult> {
  try {
    return { result: await runTask(name, input) };
  } catch (error) {
    return { error: toPostedError(error) };
  }
}
