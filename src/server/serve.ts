import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { JpmError } from "../core/error.js";
import { createJpmHandler, type HandlerOptions } from "./handler.js";

/** Options of `serve`. */
export interface ServeOptions extends Omit<HandlerOptions, "prefix"> {
  /** The address to listen on. Default 127.0.0.1, which only this machine can reach. */
  host?: string;
  /** The port to listen on; 0 takes any free port. Default: 8080, or any free port if that is taken. */
  port?: number;
}

/** A running server. */
export interface JpmServer {
  /** Where it listens, with a closing slash. */
  url: string;
  /** Stops listening, and ends the connections and the worker threads. */
  close(): Promise<void>;
}

const DEFAULT_PORT = 8080;
/** A client that neither sends nor reads for this long gives up its connection and its file. */
const IDLE_MILLISECONDS = 300_000;

const REASONS: Record<string, string | undefined> = {
  EADDRINUSE: "another program has that port; choose one with --port",
  EACCES: "permission denied; choose a port above 1023 with --port",
  EADDRNOTAVAIL: "this machine does not have that address",
  ENOTFOUND: "there is no such host",
};

/** Starts an HTTP server with the routes of `createJpmHandler`. */
export async function serve(root: string, options: ServeOptions = {}): Promise<JpmServer> {
  const host = options.host || "127.0.0.1";
  const handler = createJpmHandler(root, options);
  const server = createServer(handler).setTimeout(IDLE_MILLISECONDS);
  const listen = async (port: number): Promise<unknown> => once(server.listen(port, host), "listening");
  try {
    await (options.port === undefined ? listen(DEFAULT_PORT).catch(() => listen(0)) : listen(options.port));
  } catch (cause) {
    const { code = "", message } = cause as NodeJS.ErrnoException;
    await handler.close();
    if (code === "ERR_SOCKET_BAD_PORT" || code.startsWith("ERR_INVALID_ARG_")) {
      throw new JpmError("usage", "port must be a whole number from 0 to 65535, and host a string", { cause });
    }
    const where = `${host}, port ${options.port ?? DEFAULT_PORT}`;
    throw new JpmError("io", `cannot listen on ${where}: ${REASONS[code] ?? message}`, { cause });
  }
  // Running out of file descriptors while accepting a connection must not end the process.
  server.on("error", (cause) => options.onError?.(new JpmError("io", cause.message, { cause })));
  const { address, port } = server.address() as AddressInfo;
  return {
    url: `http://${address.includes(":") ? `[${address}]` : address}:${port}/`,
    async close() {
      server.close().closeAllConnections();
      await handler.close();
    },
  };
}
