import { writeFileSync } from "node:fs";
import { Worker } from "node:worker_threads";

const BEAT_MS = 1000;
/** Work that ends sooner than this is spared the cost of a thread. */
const THREAD_DELAY_MS = 100;

/** The flag `r+` makes no file, so a beat cannot bring back one that has been removed. */
const THREAD_CODE = `
  const { path, period } = require("node:worker_threads").workerData;
  const { writeFileSync } = require("node:fs");
  setInterval(() => { try { writeFileSync(path, String(Math.random()), { flag: "r+" }); } catch {} }, period);`;

function beatOnThisThread(path: string): NodeJS.Timeout {
  return setInterval(() => {
    try {
      writeFileSync(path, String(Math.random()), { flag: "r+" });
    } catch {
      // A file that is gone is noticed by whoever relies on it.
    }
  }, BEAT_MS).unref();
}

/**
 * Keeps changing a file's contents, to show that this process lives. A thread of its own does that, since coding one
 * large page can keep this thread busy for a long time. The returned function stops it.
 */
export function startHeartbeat(path: string): () => void {
  const beat = beatOnThisThread(path);
  let thread: Worker | undefined;
  const delay = setTimeout(() => {
    try {
      thread = new Worker(THREAD_CODE, { eval: true, execArgv: [], workerData: { path, period: BEAT_MS } });
      thread.on("error", () => {}).unref();
    } catch {
      // Where threads are not allowed, the beat on this thread has to do.
    }
  }, THREAD_DELAY_MS).unref();
  return () => {
    clearInterval(beat);
    clearTimeout(delay);
    thread?.terminate();
  };
}
