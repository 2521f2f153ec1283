// The script of a worker thread. thread.ts is the other end.
import { createRequire } from "node:module";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { claimSharp, surroundSharpLoading } from "../../codecs/sharp-library.js";
import { delegateCompiling } from "../../core/wasm.js";
import { runTask } from "./pool-tasks.js";
import {
  type Outcome,
  outcomeOf,
  type Question,
  resultOf,
  type ThreadData,
  type ToParent,
  type ToThread,
} from "./thread.js";

// Each thread has its own setting. The tasks are loaded later, so their stacks name source lines.
if (process.env.JPMKIT_DEBUG) process.setSourceMapsEnabled(true);

const parent = parentPort as MessagePort;
const awaited = new Map<number, (answer: Outcome) => void>();
let questionCount = 0;

function post(message: ToParent): void {
  parent.postMessage(message);
}

async function ask(question: Question): Promise<unknown> {
  const id = questionCount++;
  post({ id, question });
  const answer = await new Promise<Outcome>((resolve) => awaited.set(id, resolve));
  awaited.delete(id);
  return resultOf(answer);
}

delegateCompiling((base64) => ask({ about: "module", base64 }) as Promise<WebAssembly.Module>);

if ((workerData as ThreadData).isSharpOurs) claimSharp(createRequire(import.meta.url));
else {
  surroundSharpLoading(async (load) => {
    await ask({ about: "loading sharp" });
    return load().finally(() => ask({ about: "loaded sharp" }));
  });
}

parent.on("message", async (message: ToThread) => {
  if ("task" in message) post({ outcome: await outcomeOf(() => runTask(message.task.name, message.task.input)) });
  else awaited.get(message.id)?.(message.answer);
});
post("started");
