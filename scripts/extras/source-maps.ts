// Takes the generated modules' text out of the source maps. It is a megabyte of base64 that the bundle already holds.
// The other sources stay in, because the package has no src/ for a debugger or a bundler to read.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

for (const name of readdirSync("dist").filter((file) => file.endsWith(".js.map"))) {
  const path = join("dist", name);
  const map: { sources: string[]; sourcesContent?: string[] } = JSON.parse(readFileSync(path, "utf8"));
  map.sourcesContent = map.sourcesContent?.map((text, i) => (map.sources[i].includes("/generated/") ? "" : text));
  writeFileSync(path, JSON.stringify(map));
}
