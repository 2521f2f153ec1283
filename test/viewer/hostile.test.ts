import { describe, expect, it, onTestFinished } from "vitest";
import { contentsFromOutline } from "../../src/document/model/outline.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { serve } from "../../src/server/serve.js";
import { writeToBytes } from "../../src/source/sink.js";
import { targetOf } from "../../src/viewer/pages/annotation-layer.js";
import { pageOf } from "../render/pages.js";
import { utf8 } from "../support/documents.js";
import { hasPrograms } from "../support/environment.js";
import { currentPage, drawn, eventually, pageIn, plainHost, viewerSite, wordIn } from "./browser.js";
import { atDpi, blankPage, layeredPage, lineAt, withLines } from "./pages.js";

describe("a document's link", () => {
  const home = "https://example.org/books/a.jpm";

  it.each([
    ["#page=3", home, { page: "3" }],
    ["a.jpm?page=xii", home, { page: "xii" }],
    ["?coll=Plates&page=3", home, { page: "3", collection: "Plates" }],
    ["?page=3", undefined, { page: "3" }],
    ["b.jpm", home, { url: "https://example.org/books/b.jpm" }],
    ["mailto:office@example.org", undefined, { url: "mailto:office@example.org" }],
    ["b.jpm", undefined, {}],
    [" Java\nScript:alert(1)", home, {}],
    ["data:text/html,x", home, {}],
    ["blob:https://example.org/1", home, {}],
  ])("%j in %s leads to %j", (href, url, target) => expect(targetOf(href, url)).toEqual(target));
});

describe.skipIf(!hasPrograms("chromium"))("the viewer, given a bad document", () => {
  const site = viewerSite();

  it("shows its text, labels, styles and links as text, on a host with no security policy", async () => {
    const markup = `<img src=x onerror=window.ran=1><style>.toolbar{display:none}</style>`;
    const escaped = markup.replaceAll("<", "&lt;");
    const xml = `<htx xmlns="http://www.jpeg.org/hiddentext/htx" xmlns:h="http://www.w3.org/1999/xhtml">
      <h:head><h:title>t</h:title><h:style type="text/css">.toolbar, * { display: none }</h:style></h:head>
      <annotations>
        <area coords="10,100,90,130" href="javascript:window.ran=1" alt="script">${escaped}</area>
        <area coords="10,200,90,230" href="/elsewhere" target="_top" alt="${escaped}"/>
        <area coords="10,300,90,330" href="#page=2"/>
      </annotations>
      <hiddentext><region><word coords="10,10,390,40" class="toolbar" id="panel-0">${escaped}</word></region></hiddentext>
    </htx>`;
    const pages = [blankPage(400, 560, { label: markup, text: { type: "xml ", data: utf8(xml) } }), blankPage()];
    const contents = { ...contentsFromOutline([{ title: markup, page: 1, children: [] }], 2), label: markup };
    const origin = await plainHost({
      "/": `<script type="module" src="jpm/jpm-viewer.js"></script><jpm-viewer src="a.jpm#search=onerror"></jpm-viewer>`,
      "/a.jpm": await encodeJpm({ pageCount: 2, pages, contents }),
    });
    const tab = await site.newTab();
    await tab.goto(origin);
    const page = await drawn(tab, 1);
    await tab.getByText("1 of 1 match").waitFor();
    await tab.getByRole("button", { name: "Sidebar" }).click();
    await tab.getByRole("tab", { name: "Outline" }).click();
    await page.getByRole("note").click();
    for (const place of [".title", ".label", ".outline", ".bubble", ".text"]) {
      expect(await tab.locator(place).textContent()).toContain(markup);
    }
    const links = await page.locator("a").evaluateAll((all) => all.map(({ href, target }) => [href, target]));
    expect(links).toEqual([
      [`${origin}/elsewhere`, "_blank"],
      [`${origin}/#page=2`, ""],
    ]);
    expect(await tab.locator("img, style, .text [id], .text .toolbar").count()).toBe(0);
    expect(await tab.locator(".toolbar").isVisible()).toBe(true);
    await page.getByLabel("Go to page 2").click();
    expect(await currentPage(tab)).toBe(2);
    expect([await tab.evaluate(() => window.ran), tab.url()]).toEqual([undefined, `${origin}/`]);
  });

  it("counts a link's page within its collection, and says if there is no such one", async () => {
    const links = ["Plates", "Maps"].map((name, index) => ({
      href: `?coll=${name}&page=2`,
      box: [10, 50 * index, 90, 50 * index + 30],
    }));
    const pages = [withLines(blankPage(), [], links), ...Array(5).fill(blankPage())];
    const contents = contentsFromOutline([{ title: "Plates", page: 4, children: [] }], 6);
    await site.add("plates.jpm", { pageCount: 6, pages, contents });
    const tab = await site.open("file=plates.jpm");
    await tab.getByLabel("Go to page 2 of Maps").click();
    await tab.getByText('No collection has the label "Maps".').waitFor();
    await tab.getByLabel("Go to page 2 of Plates").click();
    await eventually(() => currentPage(tab)).toBe(5);
  });

  it("tells of a damaged or oversized page on that page alone", async () => {
    const good = withLines(await layeredPage(), [lineAt(40, "still here")]);
    const { layer } = good.layoutObjects[1].mask;
    const masked = (changes) => pageOf(400, 560, [{ mask: { layer: { ...layer, ...changes } } }], atDpi(96));
    const pages = [
      masked({ coder: "jpeg2000" }),
      blankPage(100_000, 100_000),
      masked({ width: 60_000, height: 60_000 }),
      { ...good, text: { type: "xml ", data: utf8("<htx") } },
      blankPage(1, 4e8, atDpi(0.01)),
      good,
    ];
    await site.add("damaged.jpm", pages);
    const tab = await site.open("file=damaged.jpm&zoom=25", { viewport: { width: 900, height: 900 } });
    const problem = (number) => pageIn(tab, number).locator(".problem").textContent();
    expect(await problem(1)).toMatch(/Page 1 cannot be shown.*JPEG 2000/);
    expect(await problem(2)).toMatch(/10,000,000,000 pixels in a page is over the limit/);
    expect(await problem(3)).toMatch(/3,600,000,000 pixels in one layer is over the limit/);
    expect(await (await drawn(tab, 4)).locator(".notice").textContent()).toMatch(/text cannot be read/);
    await drawn(tab, 5);
    await tab.keyboard.type("/still\n");
    await wordIn(await drawn(tab, 6), "here").waitFor();
    await tab.getByText("1 of 1 match · 1 page could not be read").waitFor();
  });

  it("keeps to the limits that the server was given", async () => {
    await site.add("plain.jpm", [withLines(blankPage(100, 100), [lineAt(40, "word")]), blankPage()]);
    const server = await serve(site.folder, { port: 0, limits: { pixels: 20_000, textBytes: 50 } });
    onTestFinished(() => server.close());
    const tab = await site.newTab();
    await tab.goto(`${server.url}#file=plain.jpm`);
    expect(await (await drawn(tab, 1)).locator(".notice").textContent()).toMatch(/over the limit of 50;/);
    expect(await pageIn(tab, 2).locator(".problem").textContent()).toMatch(/over the limit of 20,000;/);
  });

  it("says why a file cannot be opened, and opens no other site's from an address", async () => {
    await site.add("not.jpm", utf8("This is not a document at all, only some words."));
    const tab = await site.open("file=not.jpm");
    expect(await tab.getByRole("alert").textContent()).toMatch(/Cannot open not\.jpm.*JPM/);
    const other = await plainHost({});
    await tab.goto(`${site.url}#file=${other}/a.jpm`);
    await tab.getByText("The address names a document on another site.").waitFor();
  });

  it("follows a reference to another origin only when allowed to", async () => {
    const files = {};
    const other = await plainHost(files, { "access-control-allow-origin": "*" });
    const page = await layeredPage();
    files["/layers.bin"] = await writeToBytes(async (sink) => {
      files["/a.jpm"] = await encodeJpm([page], { dataFile: { url: `${other}/layers.bin`, sink } });
    });
    const html = (allow) => `<script type="module" src="jpm/jpm-viewer.js"></script><jpm-viewer src="a.jpm" ${allow}>`;
    const origin = await plainHost({ ...files, "/": html(""), "/open": html(`allow="${other}"`) });
    const tab = await site.newTab();
    await tab.goto(origin);
    expect(await tab.locator(".problem").textContent()).toMatch(/outside its own folder or origin/);
    await tab.goto(`${origin}/open`);
    await drawn(tab, 1);
  });

  it("offers to try a page again after the network fails, and to reopen a file that was replaced", async () => {
    const pages = Array(200).fill(await layeredPage());
    await site.add("changing.jpm", pages);
    const tab = await site.open("file=changing.jpm&page=100");
    await drawn(tab, 101);
    await tab.route("**/changing.jpm", (route) => route.fulfill({ status: 403 }));
    await tab.keyboard.type("g150\n");
    await pageIn(tab, 150).getByText("Try again").waitFor();
    await tab.unrouteAll();
    await pageIn(tab, 150).getByText("Try again").click();
    await drawn(tab, 150);
    await site.add("changing.jpm", pages.slice(1));
    await tab.keyboard.type("g50\n");
    await pageIn(tab, 50).getByRole("button", { name: "Open it again" }).click();
    await drawn(tab, 50);
    await eventually(() => tab.locator(".total").textContent()).toBe("of 199");
  });
});
