import { type JpmErrorData, locate } from "../../core/error.js";
import { runTask, type TaskInput, type TaskName } from "./tasks.js";

/** An error loses its class and fields between threads, so it travels as data. */
export type Outcome = { result: unknown } | { error: JpmErrorData };

export default async function work({ name, input }: { name: TaskName; input: TaskInput<TaskName> }): Promise<Outcome> {
  try {
    return { result: await runTask(name, input) };
  } catch (error) {
    return { error: locate(error, {}).toJSON() };
  }
}
