import { describe, it } from "vitest";
import { testDocument } from "../support/documents.js";
import { hasPrograms } from "../support/environment.js";
import { currentPage, eventually, plainHost, viewerSite } from "./browser.js";

describe.skipIf(!hasPrograms("chromium"))("<jpm-viewer> on a static host", () => {
  const site = viewerSite();

  it("opens the whole document at the page that the query selects", async () => {
    const contents = { entries: [1, 2, { label: "Annex", entries: [3, 4, 5] }] };
    const origin = await plainHost({
      "/": `<link rel="icon" href="data:,"><script type="module" src="/jpm/jpm-viewer.js"></script><jpm-viewer></jpm-viewer>`,
      "/book.jpm": await testDocument(5, { contents }),
    });
    const tab = await site.newTab();
    await tab.goto(origin);
    for (const [query, number] of [
      ["page=3", 3],
      ["page=p2", 2],
      ["coll=Annex&page=2", 4],
    ]) {
      await tab.locator("jpm-viewer").evaluate((viewer, url) => viewer.open(url), `book.jpm?${query}`);
      await eventually(() => currentPage(tab)).toBe(number);
    }
  });
});
