// Range requests a second on loopback, beside nginx. Each server has one process, and wrk one thread.
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { JPMKIT, needPrograms, printTable } from "../measure.js";
import { cpuSeconds, freePort } from "../servers.js";

const FILE_BYTES = 50e6;
const RANGE_BYTES = [4096, 65_536];
const SECONDS = 5;

interface Rate {
  perSecond: number;
  /** Requests for each second of the server's own CPU time, which other load on the machine disturbs less. */
  perCpuSecond: number;
}

function startNginx(scratch: string, port: number): ChildProcess {
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path temp;`);
  const http = `access_log off; sendfile on; keepalive_requests 1000000; ${temporary.join(" ")}`;
  const server = `server { listen 127.0.0.1:${port}; root "${scratch}"; }`;
  writeFileSync(
    join(scratch, "nginx.conf"),
    `daemon off; master_process off; pid nginx.pid; events {} http { ${http} ${server} }`,
  );
  return spawn("nginx", ["-p", scratch, "-c", "nginx.conf", "-e", "stderr"], { stdio: "ignore" });
}

function startJpmkit(scratch: string, port: number): ChildProcess {
  return spawn(JPMKIT[0], [JPMKIT[1], "serve", scratch, "--port", String(port)], { stdio: "ignore" });
}

async function waitForRanges(url: string): Promise<void> {
  for (let tries = 0; tries < 100; tries++) {
    const response = await fetch(url, { headers: { range: "bytes=0-0" } }).catch(() => undefined);
    await response?.arrayBuffer();
    if (response?.status === 206) return;
    await setTimeout(100);
  }
  throw new Error(`${url} serves no ranges`);
}

async function load(scratch: string, url: string, server: ChildProcess, bytes: number, seconds: number): Promise<Rate> {
  const script = join(scratch, "ranges.lua");
  writeFileSync(
    script,
    `request = function()
      local first = math.random(0, ${FILE_BYTES - bytes})
      return wrk.format(nil, nil, { Range = string.format("bytes=%d-%d", first, first + ${bytes - 1}) })
    end`,
  );
  const before = cpuSeconds(server);
  const { stdout } = await promisify(execFile)("wrk", ["-t1", "-c16", `-d${seconds}s`, "-s", script, url]);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`requests failed: ${stdout}`);
  const requests = Number(/(\d+) requests in/.exec(stdout)?.[1]);
  return { perSecond: requests / seconds, perCpuSecond: requests / (cpuSeconds(server) - before) };
}

async function ratesOf(scratch: string, start: typeof startNginx): Promise<Rate[]> {
  const port = await freePort();
  const server = start(scratch, port);
  try {
    const url = `http://127.0.0.1:${port}/book.jpm`;
    await waitForRanges(url);
    await load(scratch, url, server, RANGE_BYTES[0], 2);
    const rates: Rate[] = [];
    for (const bytes of RANGE_BYTES) rates.push(await load(scratch, url, server, bytes, SECONDS));
    return rates;
  } finally {
    server.kill();
  }
}

export async function run(scratch: string): Promise<void> {
  needPrograms("nginx", "wrk");
  writeFileSync(join(scratch, "book.jpm"), randomBytes(FILE_BYTES));
  const ours = await ratesOf(scratch, startJpmkit);
  const theirs = await ratesOf(scratch, startNginx);
  const compare = (index: number, key: keyof Rate): (string | number)[] => [
    Math.round(ours[index][key]),
    Math.round(theirs[index][key]),
    (ours[index][key] / theirs[index][key]).toFixed(2),
  ];
  printTable([
    ["Range", "Requests a second", "nginx", "Ratio", "Requests a CPU second", "nginx", "Ratio"],
    ...RANGE_BYTES.map((bytes, index) => [
      `${bytes / 1024} KiB`,
      ...compare(index, "perSecond"),
      ...compare(index, "perCpuSecond"),
    ]),
  ]);
}
