// Node 20 reports the machine's cores, whatever share of them a container's control groups allow.
import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { posix } from "node:path";

/** About the most memory that one job takes, on large colour pages. */
const BYTES_PER_JOB = 650e6;

/** A file that is absent or closed to us sets no limit. */
function read(...path: string[]): string {
  try {
    return readFileSync(posix.join(...path), "utf8").trim();
  } catch {
    return "";
  }
}

/** The mount table writes a space as `\040`. */
function unescapePath(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)));
}

/** The folders of a process's control groups and of their ancestors, whose limits bind it too. See cgroups(7). */
function groupFolders(proc: string): string[] {
  const groups = [...read(proc, "cgroup").matchAll(/^\d+:([^:]*):(.*)$/gm)];
  const mounts = [...read(proc, "mountinfo").matchAll(/^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$/gm)];
  return mounts.flatMap(([, root, mountPoint, type, options]) => {
    // Version 2 has one hierarchy, which names no controller. Version 1 has one for each set of controllers.
    const group = groups.find(([, controllers]) =>
      type === "cgroup2" ? controllers === "" : options.split(",").includes(controllers.split(",")[0]),
    );
    const below = posix.relative(unescapePath(root), group?.[2] ?? "/").split("/");
    const steps = below[0] === ".." ? [] : below.filter(Boolean);
    return Array.from({ length: steps.length + 1 }, (_, depth) =>
      posix.join(unescapePath(mountPoint), ...steps.slice(0, depth)),
    );
  });
}

/** How many jobs a group has room for, by CPU and by memory. "No limit" is written as `max` or as -1. */
function roomIn(folder: string): number[] {
  const [quota, period = read(folder, "cpu.cfs_period_us")] = (
    read(folder, "cpu.max") || read(folder, "cpu.cfs_quota_us")
  ).split(" ");
  const memory = ["memory.max", "memory.high", "memory.limit_in_bytes"].map((name) => Number(read(folder, name)));
  return [
    Math.ceil(Number(quota) / Number(period)),
    ...memory.map((bytes) => (bytes > 0 ? Math.max(1, Math.floor(bytes / BYTES_PER_JOB)) : 0)),
  ].filter((jobs) => jobs > 0);
}

/** The most jobs that fit within the limits of the process whose folder under `/proc` this is. */
export function jobsAllowed(proc: string): number {
  return Math.min(...groupFolders(proc).flatMap(roomIn));
}

/** One job for each core, as far as the container's CPU and memory limits allow. */
export function defaultJobs(): number {
  return Math.min(availableParallelism(), jobsAllowed("/proc/self"));
}
