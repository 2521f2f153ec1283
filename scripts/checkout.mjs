// Keeps a checkout installed and built. Plain JavaScript, because it runs before anything is installed.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";

export const BUILD_INPUTS = ["boxes", "htx", "src", "scripts", "package.json", "tsup.config.ts"];

/** The last file that a build writes. Its time is set to when that build began. */
const BUILT = "dist/viewer-app/index.html";

/** The settings that say how to reach the registry and how much to print. */
const REGISTRY_SETTING =
  /^npm_config_(\/\/.*|_auth.*|.*registry.*|.*proxy|ca|cafile|cert|key|strict.ssl|local.address|maxsockets|fetch.*|cache|.*offline|prefer.online|userconfig|globalconfig|loglevel)$/i;

/** These flags also overrule the user's .npmrc, and NODE_ENV. */
const INSTALL =
  "npm ci --global=false --location=project --include=dev --include=optional --bin-links --ignore-scripts --no-audit";

/**
 * npm hands its flags to scripts as variables. Those such as --global, --prefix and --omit are meant for the user's
 * installation of jpmkit, and would misdirect an npm that works on the checkout.
 * @returns {NodeJS.ProcessEnv}
 */
export function withoutOuterNpm() {
  return Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_config_/i.test(name) || REGISTRY_SETTING.test(name)),
  );
}

/** @param {string} command @returns {boolean} whether it succeeded */
function run(command) {
  return spawnSync(command, { shell: true, stdio: ["ignore", 2, 2], env: withoutOuterNpm() }).status === 0;
}

/** @param {string[]} paths @returns {number} when a file in them last changed, in milliseconds, or 0 if there is none */
export function lastChange(paths) {
  const times = paths.map((path) => {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
    // The build writes the generated folders, and editors keep their own state in hidden files.
    const names = readdirSync(path).filter((name) => name !== "generated" && !name.startsWith("."));
    return lastChange(names.map((name) => join(path, name)));
  });
  return Math.max(0, ...times);
}

/** @param {{ types: boolean }} wanted The type declarations take most of a build's time. @returns {boolean} success */
export function makeReady({ types }) {
  if (!existsSync("node_modules/.bin/tsup") && !run(INSTALL)) return false;
  const isFresh = lastChange([BUILT]) > lastChange(BUILD_INPUTS);
  if (isFresh && (!types || existsSync("dist/index.d.ts"))) return true;
  const start = new Date();
  if (!run(`npm run --silent build${types ? "" : " -- --no-dts --silent"}`)) return false;
  // A file that was saved during the build then counts as newer than it.
  utimesSync(BUILT, start, start);
  return true;
}
