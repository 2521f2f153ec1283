// IIIF tiles from a cold server, beside IIPImage serving a pyramid TIFF. All times are the server's own CPU time.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { statSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import pLimit from "p-limit";
import sharp from "sharp";
import { corpus, JPMKIT, measure, needPrograms, printTable } from "../measure.js";
import { cpuSeconds, freePort } from "../servers.js";

const IIPSRV = "/usr/lib/iipimage-server/iipsrv.fcgi";
const TILE_SIDE = 512;
/** As many as a browser opens to one host. */
const CONNECTIONS = 6;
/** On libjpeg's scale: that of our tiles, and that which libvips gives a pyramid TIFF by default. */
const [TILE_QUALITY, PYRAMID_QUALITY] = [90, 75];

interface Scan {
  jpm: string;
  pyramid: string;
  width: number;
  height: number;
}

interface Server {
  process: ChildProcess;
  /** Asks for an image, as `{region}/{size}`, and tells whether a JPEG file came. */
  get(request: string): Promise<boolean>;
}

async function prepare(scratch: string, name: string): Promise<Scan> {
  const [source, jpm, pyramid] = [corpus("scans", name), join(scratch, `${name}.jpm`), join(scratch, `${name}.tif`)];
  measure([...JPMKIT, "build", source, "-o", jpm]);
  const tiles = { tile: true, tileWidth: TILE_SIDE, tileHeight: TILE_SIDE, pyramid: true };
  const picture = sharp(source).toColourspace((await sharp(source).metadata()).channels < 3 ? "b-w" : "srgb");
  const { width, height } = await picture
    .tiff({ ...tiles, compression: "jpeg", quality: PYRAMID_QUALITY })
    .toFile(pyramid);
  return { jpm, pyramid, width, height };
}

async function startJpmkit({ jpm }: Scan): Promise<Server> {
  const process = spawn(JPMKIT[0], [JPMKIT[1], "serve", jpm, "--port", "0"], { stdio: ["ignore", "pipe", "ignore"] });
  const url = String(await once(process.stdout, "data")).trim() + jpm.split("/").at(-1);
  async function get(request: string): Promise<boolean> {
    const response = await fetch(`${url}/1/${request}/0/default.jpg`);
    await response.arrayBuffer();
    return response.ok;
  }
  return { process, get };
}

/** IIPImage speaks only FastCGI. The web server that would stand in front of it is not counted. */
async function askFastCgi(port: number, query: string): Promise<Buffer> {
  const record = (type: number, body = Buffer.alloc(0)): Buffer =>
    Buffer.concat([Buffer.from([1, type, 0, 1, body.length >> 8, body.length & 255, 0, 0]), body]);
  const [BEGIN, PARAMETERS, INPUT] = [1, 4, 5];
  const name = "QUERY_STRING";
  const pair = Buffer.concat([
    Buffer.from([name.length, 0x80, 0, query.length >> 8, query.length & 255]),
    Buffer.from(name + query),
  ]);
  const begin = record(BEGIN, Buffer.from([0, 1, 0, 0, 0, 0, 0, 0]));
  const socket = connect(port, "127.0.0.1").end(
    Buffer.concat([begin, record(PARAMETERS, pair), record(PARAMETERS), record(INPUT)]),
  );
  return Buffer.concat(await socket.toArray());
}

async function startIipImage({ pyramid }: Scan): Promise<Server> {
  const port = await freePort();
  const env = { JPEG_QUALITY: String(TILE_QUALITY), MAX_CVT: "20000", OMP_NUM_THREADS: "1" };
  const process = spawn(IIPSRV, ["--bind", `127.0.0.1:${port}`], { env, stdio: "ignore" });
  for (let tries = 0; tries < 100 && !(await askFastCgi(port, "").catch(() => false)); tries++) await setTimeout(100);
  const get = async (request: string): Promise<boolean> =>
    (await askFastCgi(port, `IIIF=${pyramid}/${request}/0/default.jpg`)).includes("image/jpeg");
  return { process, get };
}

/** The tiles of one level, those nearest the middle first. */
function tilesOf({ width, height }: Scan, factor: number): string[] {
  const side = TILE_SIDE * factor;
  const tiles: { request: string; distance: number }[] = [];
  for (let y = 0; y < height; y += side) {
    for (let x = 0; x < width; x += side) {
      const size = [Math.min(side, width - x), Math.min(side, height - y)];
      const request = `${x},${y},${size}/${size.map((length) => Math.ceil(length / factor))}`;
      tiles.push({ request, distance: Math.hypot(x + (side - width) / 2, y + (side - height) / 2) });
    }
  }
  return tiles.sort((a, b) => a.distance - b.distance).map(({ request }) => request);
}

/** The CPU seconds that each batch of requests costs a new server. */
async function costs(server: Server, batches: string[][], connections = CONNECTIONS): Promise<number[]> {
  const seconds: number[] = [];
  try {
    for (const batch of batches) {
      const before = cpuSeconds(server.process);
      const failed = (await pLimit(connections).map(batch, server.get)).filter((isAnswered) => !isAnswered).length;
      if (failed > 0) throw new Error(`${failed} of ${batch.length} requests failed`);
      seconds.push(cpuSeconds(server.process) - before);
    }
  } finally {
    server.process.kill();
  }
  return seconds;
}

export async function run(scratch: string): Promise<void> {
  needPrograms(IIPSRV);
  const news = await prepare(scratch, "bw-newspaper-135mpx.tif");
  const map = await prepare(scratch, "map-usgs-1902.jpg");
  // The 40 tiles zoom from the whole page to its own pixels, and the next 100 move about at that zoom.
  const zoom = [
    [32, 1],
    [16, 4],
    [8, 8],
    [4, 9],
    [2, 9],
    [1, 9],
  ].flatMap(([factor, count]) => tilesOf(news, factor).slice(0, count));
  const pan = tilesOf(news, 1).slice(9, 109);
  const runs: [names: string[], Scan, batches: string[][], connections?: number][] = [
    [["Newspaper at width 1200"], news, [["full/1200,"]]],
    [["Newspaper, 40 tiles", "… and 100 more"], news, [zoom, pan]],
    [["Newspaper, 100 tiles at once"], news, [pan], pan.length],
    [["Map as one JPEG"], map, [[`full/${map.width},${map.height}`]]],
    [[`Map, all ${tilesOf(map, 1).length} full-size tiles`], map, [tilesOf(map, 1)]],
  ];
  const rows: [string, number, number][] = [];
  for (const [names, scan, batches, connections] of runs) {
    const ours = await costs(await startJpmkit(scan), batches, connections);
    const theirs = await costs(await startIipImage(scan), batches, connections);
    rows.push(...names.map((name, index): [string, number, number] => [name, ours[index], theirs[index]]));
  }
  printTable([
    ["From cold", "CPU s", "IIPImage"],
    ...rows.map(([name, ...seconds]) => [name, ...seconds.map((s) => s.toFixed(2))]),
  ]);
  const ratio = (row: number, base: number): string => (rows[row][1] / rows[base][1]).toFixed(2);
  console.log(`40 tiles cost ${ratio(1, 0)} renders at width 1200, and the map's tiles ${ratio(5, 4)} whole pages.\n`);
  printTable([
    ["Storage", "JPM kB", "Pyramid TIFF kB", "Ratio"],
    ...Object.entries({ Newspaper: news, Map: map }).map(([name, { jpm, pyramid }]) => {
      const [ours, theirs] = [jpm, pyramid].map((path) => statSync(path).size / 1000);
      return [name, Math.round(ours), Math.round(theirs), (theirs / ours).toFixed(1)];
    }),
  ]);
}
