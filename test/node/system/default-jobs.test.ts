import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { jobsAllowed } from "../../../src/node/system/default-jobs.js";
import { scratchFolder } from "../../support/environment.js";
import { folderWith } from "../support.js";

const scratch = scratchFolder();
const V2 = ["0::/pod/box", "/ MOUNT rw shared:4 - cgroup2 cgroup2 rw,nsdelegate"];
const V1 = [
  "5:memory:/docker/id\n3:cpu,cpuacct:/docker/id\n0::/",
  "/docker/id MOUNT/cpu ro - cgroup cgroup rw,cpu,cpuacct",
  "/ MOUNT/memory ro - cgroup cgroup rw,memory",
];
const V1_UNLIMITED = {
  "cpu/cpu.cfs_quota_us": "-1",
  "cpu/cpu.cfs_period_us": "100000",
  "memory/memory.limit_in_bytes": "9223372036854771712",
};

it.each([
  ["version 2, a share of cores", V2, { "pod/box/cpu.max": "250000 100000", "pod/box/memory.max": "max" }, 3],
  ["version 2, less than a core", V2, { "pod/box/cpu.max": "20000 100000" }, 1],
  ["version 2, a parent's limit", V2, { "pod/box/cpu.max": "max 100000", "pod/cpu.max": "400000 100000" }, 4],
  ["version 2, memory", V2, { "cpu.max": "800000 100000", "memory.max": String(1.5 * 2 ** 30) }, 2],
  ["version 2, very little memory", V2, { "pod/box/memory.high": String(2 ** 27) }, 1],
  ["version 2, no limit", V2, { "pod/box/cpu.max": "max 100000" }, 64],
  ["version 1, cores", V1, { ...V1_UNLIMITED, "cpu/cpu.cfs_quota_us": "200000" }, 2],
  ["version 1, memory", V1, { ...V1_UNLIMITED, "memory/docker/id/memory.limit_in_bytes": String(2 ** 31) }, 3],
  ["version 1, no limit", V1, V1_UNLIMITED, 64],
  ["no control groups", [""], {}, 64],
])("the jobs on 64 cores, with %s", (_, [cgroup, ...mounts], limits, jobs) => {
  const files = Object.entries(limits).map(([name, value]) => [`a b/${name}`, `${value}\n`]);
  const proc = folderWith(scratch, { cgroup, ...Object.fromEntries(files) });
  const table = mounts.map((line) => `30 23 0:26 ${line.replace("MOUNT", `${proc}/a\\040b`)}\n`);
  writeFileSync(join(proc, "mountinfo"), table.join(""));
  expect(Math.min(64, jobsAllowed(proc))).toBe(jobs);
});
