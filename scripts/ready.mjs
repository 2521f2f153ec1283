// Installs and builds whatever is missing or stale. Plain JavaScript, because it runs before anything is installed.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";

/** @param {string} command */
function run(command) {
  const { status } = spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

/** @param {string} path @returns {number} */
function lastChange(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(0, ...readdirSync(path).map((name) => lastChange(join(path, name))));
}

if (!existsSync("node_modules/.bin/tsup")) run("npm ci --include=dev --ignore-scripts");
const inputs = ["boxes", "htx", "src", "scripts", "package.json", "tsup.config.ts"];
if (lastChange("dist/index.d.ts") < Math.max(...inputs.map(lastChange))) run("npm run --silent build");
