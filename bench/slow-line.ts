// A proxy on loopback that behaves as one slow line. A browser's own throttling misses some requests of its workers.
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

export interface SlowLine {
  port: number;
  /** The bytes that have come down the line, headers included. */
  bytes(): number;
  close(): void;
}

const PACKET_BYTES = 1460;
const TICK_MILLISECONDS = 5;

/** Each request waits for `latency` milliseconds, and the replies share `bitRate` evenly. A new connection costs nothing. */
export async function slowLine(target: number, bitRate: number, latency: number): Promise<SlowLine> {
  const waiting = new Map<Socket, Buffer>();
  let [sent, credit, then] = [0, 0, performance.now()];
  const timer = setInterval(() => {
    const now = performance.now();
    credit = waiting.size > 0 ? credit + ((now - then) * bitRate) / 8000 : 0;
    then = now;
    // A socket that has more to send goes to the back of the map, and so this loop comes to it again.
    for (const [socket, bytes] of waiting) {
      const packet = bytes.subarray(0, PACKET_BYTES);
      if (credit < packet.length) break;
      socket.write(packet);
      [credit, sent] = [credit - packet.length, sent + packet.length];
      waiting.delete(socket);
      if (bytes.length > packet.length) waiting.set(socket, bytes.subarray(packet.length));
    }
  }, TICK_MILLISECONDS);
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect(target, "127.0.0.1");
    client.on("data", (bytes) => setTimeout(() => upstream.write(bytes), latency));
    upstream.on("data", (bytes) => waiting.set(client, Buffer.concat([waiting.get(client) ?? Buffer.alloc(0), bytes])));
    client.on("close", () => {
      waiting.delete(client);
      upstream.destroy();
    });
    for (const socket of [client, upstream]) socket.on("error", () => client.destroy());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    port: (server.address() as AddressInfo).port,
    bytes: () => sent,
    close() {
      clearInterval(timer);
      server.close();
    },
  };
}
