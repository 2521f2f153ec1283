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
    const [bullmq, ioredis] = await Promise.all(
      ["bullmq", "ioredis"].map((name) => import(/* webpackIgnore: true */ name)),
    );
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

const ESCAPES = "write / as %2F, # as %23, ? as %3F, @ as %40 and % as %25";

/** Refuses a URL that ioredis would misread. No message shows any of it, since any part may be a piece of the password. */
function parseAddress(url: string): URL {
  const address = URL.canParse(url) ? new URL(url) : undefined;
  // An unescaped character ends the host early, and leaves the @ in the path, the fragment or a parameter's name.
  const isCut = address
    ? /@/.test([address.pathname, address.hash, ...address.searchParams.keys()].join())
    : /@/.test(url);
  if (/^rediss?:\/\//i.test(url) && (isCut || !isDecodable(`${address?.username}:${address?.password}`))) {
    throw new JpmError("usage", `the queue's URL cannot be read; in its password, ${ESCAPES}`);
  }
  if (!address?.hostname || !["redis:", "rediss:"].includes(address.protocol)) {
    throw new JpmError("usage", "a queue is written like redis://host:6379");
  }
  address.pathname = address.pathname.replace(/\/$/, "");
  if (!/^\d*$/.test(address.pathname.slice(1) || (address.searchParams.get("db") ?? ""))) {
    throw new JpmError("usage", "a queue's database is a number, as in redis://host:6379/2");
  }
  return address;
}

function isDecodable(text: string): boolean {
  try {
    decodeURIComponent(text);
    return true;
  } catch {
    return false;
  }
}

function reasonOf({ message, code }: NodeJS.ErrnoException, database: number | undefined): string {
  if (/^NOAUTH/.test(message)) return "Redis needs a password; write it as in redis://:PASSWORD@host";
  if (/^WRONGPASS|invalid password/.test(message)) return "Redis refused the user name or the password";
  if (/DB index|SELECT is not allowed/.test(message)) {
    return `Redis has no database ${database}; it numbers them from 0, and has 16 unless its "databases" setting says otherwise`;
  }
  return `Redis cannot be reached (${message || code})`;
}

/** Fails at once if Redis cannot be reached now. If it is lost later, this says so and waits for it. */
export async function connect(url: string, onWarning: Warn): Promise<QueueConnection> {
  const address = parseAddress(url);
  // Messages leave out the password.
  const name = `${address.protocol}//${address.host}`;
  const [bullmq, { Redis }] = await loadPeers();
  const connection = new Redis(address.href, { lazyConnect: true, maxRetriesPerRequest: null });
  let firstError: Error | undefined;
  connection.on("error", (error: Error) => {
    firstError ??= error;
  });
  const { db } = connection.options;
  try {
    await connection.connect();
    // When its own SELECT fails, ioredis carries on in database 0.
    if (db) await connection.select(db);
  } catch (error) {
    connection.disconnect();
    throw new JpmError("io", reasonOf(firstError ?? (error as Error), db), { file: name, cause: error });
  }
  const watch = (): unknown =>
    connection.once("reconnecting", () => {
      onWarning(`${name}: the connection to Redis was lost; trying again`);
      connection.once("ready", watch);
    });
  watch();
  return { bullmq, connection };
}
