// Installs a stand-in for a fresh clone: our own scripts, with a build tool from a local folder and so no registry.
import { cpSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import manifest from "../../package.json";
import { withoutOuterNpm } from "../../scripts/checkout.mjs";
import { root, runProgram, scratchFolder } from "../support/environment.js";

const scratch = scratchFolder();
const env = { ...withoutOuterNpm(), npm_config_offline: "true", npm_config_cache: join(scratch, "cache") };

const FILES = {
  "package.json": JSON.stringify({
    name: "clone",
    version: "1.0.0",
    bin: "command.cjs",
    scripts: { prepare: manifest.scripts.prepare, build: "tsup" },
    devDependencies: { tsup: "file:tool" },
  }),
  "command.cjs": '#!/usr/bin/env node\nconsole.log(require("fs").readFileSync(__dirname + "/dist/index.d.ts", "utf8"))',
  "tool/package.json": JSON.stringify({ name: "tsup", version: "1.0.0", bin: "build.cjs" }),
  "tool/build.cjs": `#!/usr/bin/env node
    const fs = require("fs");
    fs.mkdirSync("dist/viewer-app", { recursive: true });
    for (const name of ["index.d.ts", "viewer-app/index.html"]) fs.writeFileSync("dist/" + name, "built");`,
};

test
  .skipIf(process.platform === "win32")
  .for([
    "--global",
    "--location=global",
    "--global --omit=dev --omit=optional --no-package-lock --install-strategy=nested",
  ])("npm install %s . builds a fresh clone, and installs only the command", (flags, { task }) => {
  const [cwd, prefix] = ["clone", "prefix"].map((name) => join(scratch, task.id, name));
  for (const [name, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  }
  for (const name of ["scripts/ready.mjs", "scripts/checkout.mjs"]) cpSync(join(root, name), join(cwd, name));
  runProgram("npm", ["install", "--package-lock-only", "--ignore-scripts"], { cwd, env });
  expect(existsSync(join(cwd, "node_modules/.bin/tsup"))).toBe(false);

  runProgram("npm", ["install", ...flags.split(" "), "--prefix", prefix, "."], { cwd, env });
  expect(String(runProgram(join(prefix, "bin/clone"), []))).toBe("built\n");
  expect(existsSync(join(prefix, "bin/tsup"))).toBe(false);
});

test("the inner npm keeps the user's way to the registry, and no other setting", () => {
  const kept = ["npm_config_registry", "NPM_CONFIG_HTTPS_PROXY", "npm_config_//host/:_authToken", "HOME"];
  const dropped = ["npm_config_global", "NPM_CONFIG_PREFIX", "npm_config_omit", "npm_config_dry_run", "npm_config_cpu"];
  const program = `import { withoutOuterNpm } from "./scripts/checkout.mjs"; console.log(JSON.stringify(withoutOuterNpm()))`;
  const variables = (names) => Object.fromEntries(names.map((name) => [name, "x"]));
  const options = { cwd: root, env: variables([...kept, ...dropped]) };
  const inner = JSON.parse(runProgram(process.execPath, ["--input-type=module", "-e", program], options));
  expect(Object.keys(inner).filter((name) => name in options.env)).toEqual(kept);
});
