import { rmSync } from "node:fs";

const actions = new Set<() => void>();

function runAll(): void {
  for (const action of [...actions].reverse()) {
    try {
      action();
    } catch {
      // The process is ending, and the other actions must still run.
    }
  }
}

/** Runs a synchronous action if the process exits, later actions first. The returned function cancels that. */
export function onExit(action: () => void): () => void {
  if (actions.size === 0) process.on("exit", runAll);
  actions.add(action);
  return () => {
    actions.delete(action);
    if (actions.size === 0) process.off("exit", runAll);
  };
}

/** Removes a temporary file or folder if the process exits first. The returned function cancels that. */
export function removeOnExit(path: string): () => void {
  return onExit(() => rmSync(path, { force: true, recursive: true }));
}
