import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { connect } from "../../src/batch/redis.js";
import { hasPrograms, jpmkitAsync, scratchFolder } from "../support/environment.js";
import { freePort } from "./free-port.js";

const scratch = scratchFolder();

it.each([
  ["redis://:se/cret@HOST", /%2F/],
  ["redis://HOST/cret@HOST", /%2F/],
  ["redis://:se#cret@HOST", /%23/],
  ["redis://:100%cret@HOST", /%25/],
  ["redis://:secret@HOST/scans", /database is a number/],
  ["redis://HOST?db=-1", /database is a number/],
])("%s is refused, with the remedy and without the password", async (url, remedy) => {
  const server = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
  onTestFinished(() => server.close());
  await once(server, "listening");
  const host = `127.0.0.1:${server.address().port}`;
  const error = await connect(url.replaceAll("HOST", host), () => {}).catch((error) => error);
  expect(error).toMatchObject({ code: "usage", message: expect.stringMatching(remedy) });
  expect(error.message).not.toContain("cret");
});

describe.skipIf(!hasPrograms("redis-server"))("Redis with a password", () => {
  let [host, server] = ["", undefined];
  beforeAll(async () => {
    const port = await freePort();
    host = `127.0.0.1:${port}`;
    const flags = ["--bind", "127.0.0.1", "--port", `${port}`, "--save", "", "--requirepass", "a/b"];
    server = spawn("redis-server", flags, { cwd: scratch });
    await new Promise((resolve) => server.stdout.on("data", (log) => /Ready to accept/.test(log) && resolve()));
  });
  afterAll(() => server.kill());

  it("is used in the database that the URL names", async () => {
    const { connection } = await connect(`redis://:a%2Fb@${host}/15/`, () => {});
    expect(await connection.client("INFO")).toContain(" db=15 ");
    connection.disconnect();
  });

  it("stops the command when it has no such database", async () => {
    const result = await jpmkitAsync(["worker", "--queue", `redis://:a%2Fb@${host}/16`], { timeout: 60_000 });
    expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/^jpmkit: .*no database 16.*\n$/) });
  });

  it.each([
    ["", /needs a password/],
    [":wrong@", /refused the user name or the password/],
  ])("says what is amiss with the login %j", async (login, reason) => {
    await expect(connect(`redis://${login}${host}`, () => {})).rejects.toThrow(reason);
  });
});
