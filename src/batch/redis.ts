import type { Redis } from "ioredis";
import { JpmError, locate, type Warn } from "../core/error.js";

export const QUEUE_NAME = "jpmkit";

interface QueueConnection {
  bullmq: typeof import("bullmq");
  connection: Redis;
}

async function loadPeers(): Promise<[typeof import("bullmq"), typeof import("ioredis")]> {
  try {
    // They are named indirectly, so that no bundler tries to take in a package that may not be installed.
    const [bullmq, ioredis] = await Promise.all(["bullmq", "ioredis"].map((name) => import(name)));
    return [bullmq, ioredis];
  } catch (cause) {
    throw new JpmError(
      "io",
      "a queue needs two more packages; install them beside jpmkit: npm install bullmq ioredis",
      { cause },
    );
  }
}

/** Names a failure of a call to the queue. The errors that the language itself throws are faults of ours. */
export function queueError(error: unknown): JpmError {
  const isOurs = [TypeError, RangeError, ReferenceError].some((type) => error instanceof type);
  return locate(error, {}, isOurs ? "internal" : "io");
}

/** Fails at once if Redis cannot be reached now. If it is lost later, this says so and waits for it. */
export async function connect(url: string, onWarning: Warn): Promise<QueueConnection> {
  const address = URL.canParse(url) ? new URL(url) : undefined;
  if (!address?.hostname || !["redis:", "rediss:"].includes(address.protocol)) {
    throw new JpmError("usage", "a queue is written like redis://host:6379");
  }
  // Messages leave out the password.
  const name = `${address.protocol}//${address.host}`;
  const [bullmq, { Redis }] = await loadPeers();
  const connection = new Redis(url, { lazyConnect: true, maxRetriesPerRequest: null });
  let firstError: Error | undefined;
  connection.on("error", (error: Error) => {
    firstError ??= error;
  });
  try {
    await connection.connect();
  } catch (error) {
    connection.disconnect();
    const { message, code } = (firstError ?? error) as NodeJS.ErrnoException;
    throw new JpmError("io", `Redis cannot be reached (${message || code})`, { file: name, cause: error });
  }
  const watch = (): unknown =>
    connection.once("reconnecting", () => {
      onWarning(`${name}: the connection to Redis was lost; trying again`);
      connection.once("ready", watch);
    });
  watch();
  return { bullmq, connection };
}
