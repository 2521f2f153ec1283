/** The work that a pool's threads can do. Each takes one plain value and returns another. */
export const TASKS = {
  build: async () => (await import("../ingest/build-page.js")).buildTask,
  compare: async () => (await import("../compare/compare-page.js")).compareTask,
  illustrate: async () => (await import("../compare/illustrate.js")).illustrateTask,
  ocr: async () => (await import("../ingest/ocr.js")).ocrTask,
  render: async () => (await import("./render-task.js")).renderTask,
};

export type TaskName = keyof typeof TASKS;
type Task<Name extends TaskName> = Awaited<ReturnType<(typeof TASKS)[Name]>>;
export type TaskInput<Name extends TaskName> = Parameters<Task<Name>>[0];
export type TaskOutput<Name extends TaskName> = Awaited<ReturnType<Task<Name>>>;

export async function runTask<Name extends TaskName>(name: Name, input: TaskInput<Name>): Promise<TaskOutput<Name>> {
  const task = (await TASKS[name]()) as (input: unknown) => Promise<TaskOutput<Name>>;
  return task(input);
}
