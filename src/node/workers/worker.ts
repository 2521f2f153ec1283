import { type PostedError, toPostedError } from "../../core/error.js";
import { runTask, type TaskInput, type TaskName } from "./tasks.js";

export type Outcome = { result: unknown } | { error: PostedError };

export default async function work({ name, input }: { name: TaskName; input: TaskInput<TaskName> }): Promise<Outcome> {
  try {
    return { result: await runTask(name, input) };
  } catch (error) {
    return { error: toPostedError(error) };
  }
}
