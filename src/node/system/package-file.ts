import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

function ownFolder(): string | undefined {
  try {
    return dirname(fileURLToPath(import.meta.url));
  } catch {
    // A bundle may have no URL, or one from the machine that built it, which may run another system.
    return undefined;
  }
}

function isOurPackage(folder: string): boolean {
  const manifest = join(folder, "package.json");
  return existsSync(manifest) && /"name":\s*"jpmkit"/.test(readFileSync(manifest, "utf8"));
}

/**
 * The path of a file of the installed package, such as `dist/worker.js`. There is none where this code has been
 * bundled and deployed without the package. Bundlers rewrite `require.resolve` and `new URL`, so neither is used.
 */
export function packageFile(name: string): string | undefined {
  for (let folder = ownFolder(); folder && folder !== dirname(folder); folder = dirname(folder)) {
    if (isOurPackage(folder)) return existsSync(join(folder, name)) ? join(folder, name) : undefined;
  }
  return undefined;
}
