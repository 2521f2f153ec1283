// Writes docs/images/viewer.png: the built viewer, showing a document made from samples/.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { root, withScratch } from "../bench/measure.js";
import { serve } from "../src/server/serve.js";
import { launchChromium } from "./chromium.js";

await withScratch(async (folder) => {
  const build = ["build", "samples", "-o", join(folder, "samples.jpm"), "--title", "Saltmere Harbour", "--quiet"];
  execFileSync(process.execPath, ["dist/cli.js", ...build], { cwd: root, stdio: "inherit" });
  const [server, browser] = await Promise.all([serve(folder, { port: 0 }), launchChromium()]);
  try {
    const tab = await browser.newPage({ viewport: { width: 1100, height: 800 } });
    await tab.goto(`${server.url}#page=1&search=lighthouse&zoom=115`);
    await tab.getByText(/^1 of \d+ matches$/).waitFor();
    await tab.keyboard.press("F4");
    await tab.locator(".tile canvas").nth(2).waitFor();
    const png = await sharp(await tab.screenshot())
      .png({ palette: true, effort: 10 })
      .toBuffer();
    mkdirSync(join(root, "docs/images"), { recursive: true });
    writeFileSync(join(root, "docs/images/viewer.png"), png);
  } finally {
    await browser.close();
    await server.close();
  }
});
