import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { build, createLogger, createServer, preview } from "vite";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { encodeJpm } from "../../src/document/write/writer.js";
import { createJpmHandler } from "../../src/server/handler.js";
import { layerOf, pageOf, pixelAt, samplesFrom } from "../render/pages.js";
import { listen } from "../source/host.js";
import { hasPrograms, root, runProgram, scratchFolder } from "../support/environment.js";
import { currentPage, drawn, eventually, pixelsOf, plainHost, viewerSite, wordIn } from "./browser.js";
import { atDpi, layeredPage, lineAt, withLines } from "./pages.js";

it("can be imported in Node", () => {
  const script = `await import("jpmkit/viewer"); console.log("imported")`;
  expect(String(runProgram(process.execPath, ["--input-type=module", "-e", script], { cwd: root }))).toBe("imported\n");
});

describe.skipIf(!hasPrograms("chromium"))("<jpm-viewer>", () => {
  const site = viewerSite();
  const project = scratchFolder();
  const ELEMENT = `<link rel="icon" href="data:,"><jpm-viewer src="book.jpm#page=2"></jpm-viewer>`;
  let book = new Uint8Array(0);

  /** The page needs a worker, WebAssembly, the browser's JPEG back end and the text reader. */
  async function expectBook(tab) {
    const page = await drawn(tab, 2);
    expect(pixelAt(await pixelsOf(page.locator("canvas.full")), 9, 9)).toEqual([90, 90, 90, 255]);
    await wordIn(page, "harbour").waitFor();
  }

  async function visit(url) {
    const tab = await site.newTab();
    await tab.goto(url);
    return tab;
  }

  beforeAll(async () => {
    const grey = samplesFrom(400, 560, () => 90);
    const photograph = pageOf(400, 560, [{ image: { layer: await layerOf(grey, {}, "jpeg") } }], atDpi(96));
    book = await encodeJpm([await layeredPage(), withLines(photograph, [lineAt(40, "harbour")])]);
    await site.add("book.jpm", book);
    await site.add("100% #2 <b>.jpm", [await layeredPage()]);
  });

  it("lists the server's documents under a prefix, opens one, and goes back", async () => {
    const handler = createJpmHandler(site.folder, { prefix: "/books" });
    onTestFinished(() => handler.close());
    const tab = await visit(`${await listen(handler)}/books`);
    await tab.getByRole("link", { name: "100% #2 <b>.jpm" }).click();
    await drawn(tab, 1);
    await eventually(() => tab.url()).toContain("page=1");
    await tab.reload();
    await drawn(tab, 1);
    expect(await tab.title()).toBe("100% #2 <b>.jpm");
    await tab.goBack();
    await tab.getByRole("link", { name: "book.jpm" }).click();
    await tab.getByLabel("All documents").click();
    await tab.getByRole("heading", { name: "Documents" }).waitFor();
  });

  it("opens a local file by picker and by drop", async () => {
    const tab = await visit(site.url);
    const chooser = tab.waitForEvent("filechooser");
    await tab.getByText("Open a file").click();
    await (await chooser).setFiles(join(site.folder, "book.jpm"));
    await drawn(tab, 1);
    await tab.keyboard.press("End");
    await expectBook(tab);
    const dataTransfer = await tab.evaluateHandle((bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(bytes)], "dropped.jpm"));
      return transfer;
    }, Array.from(book));
    await tab.locator(".pages").dispatchEvent("drop", { dataTransfer });
    await tab.getByText("dropped.jpm").waitFor();
    await drawn(tab, 1);
  });

  it("works from a static host with one script tag, also one on another origin", async () => {
    const other = await plainHost({}, { "access-control-allow-origin": "*" });
    for (const from of ["", other]) {
      const html = `<script type="module" src="${from}/jpm/jpm-viewer.js"></script>${ELEMENT}`;
      await expectBook(await visit(await plainHost({ "/": html, "/book.jpm": book })));
    }
  });

  it("can be driven by script, and frees its workers when it leaves the page", async () => {
    const html = `<script type="module" src="/jpm/jpm-viewer.js"></script><jpm-viewer></jpm-viewer>`;
    const tab = await visit(await plainHost({ "/": html, "/book.jpm": book }));
    const viewer = await tab.locator("jpm-viewer").elementHandle();
    const events = await viewer.evaluate(async (viewer) => {
      const events = [];
      for (const type of ["load", "error", "pagechange"]) {
        viewer.addEventListener(type, () => events.push(`${type} ${viewer.page}`));
      }
      await viewer.open("missing.jpm").catch(({ code }) => events.push(code));
      await viewer.open(await (await fetch("book.jpm")).blob());
      viewer.page = 2;
      return events;
    });
    expect(events).toEqual(["error 0", "io", "pagechange 1", "load 1", "pagechange 2"]);
    await expectBook(tab);
    await viewer.evaluate((viewer) => viewer.remove());
    await eventually(() => tab.workers().length).toBe(0);
    await viewer.evaluate((viewer) => document.body.append(viewer));
    await expectBook(tab);
    await viewer.evaluate((viewer) => viewer.setAttribute("src", "book.jpm"));
    await eventually(() => currentPage(tab)).toBe(1);
  });

  describe("in a Vite project with no configuration", () => {
    const warnings = [];
    const local = { host: "127.0.0.1", port: 0 };
    const customLogger = { ...createLogger("silent"), warn: (message) => warnings.push(message) };
    const config = { root: project, configFile: false, logLevel: "warn", customLogger, server: local, preview: local };

    beforeAll(() => {
      // A copy, as Vite treats a linked package as source and does not prepare it like a dependency.
      for (const name of ["package.json", "dist"]) {
        cpSync(join(root, name), join(project, "node_modules/jpmkit", name), { recursive: true });
      }
      for (const name of Object.keys(JSON.parse(readFileSync(join(root, "package.json"), "utf8")).dependencies)) {
        mkdirSync(dirname(join(project, "node_modules", name)), { recursive: true });
        symlinkSync(join(root, "node_modules", name), join(project, "node_modules", name));
      }
      mkdirSync(join(project, "public"));
      writeFileSync(join(project, "public/book.jpm"), book);
      writeFileSync(join(project, "package.json"), "{}");
      writeFileSync(join(project, "index.html"), `<script type="module">import "jpmkit/viewer";</script>${ELEMENT}`);
    });

    it.each([
      ["vite dev", async () => (await createServer(config)).listen()],
      ["vite build", () => build(config).then(() => preview(config))],
    ])("works with %s", async (_, start) => {
      const server = await start();
      onTestFinished(() => server.close());
      await expectBook(await visit(server.resolvedUrls.local[0]));
      expect(warnings).toEqual([]);
    });
  });
});
