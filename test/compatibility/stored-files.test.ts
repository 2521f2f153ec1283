// Files that each release wrote, with its own rendering of their first page. They are never made again.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { openJpm, validateJpm } from "../../src/index-node.js";

const fixtures = join(import.meta.dirname, "fixtures");

describe.for(readdirSync(fixtures))("a file of release %s opens whole", (release) => {
  test.for(readdirSync(join(fixtures, release)).filter((name) => name.endsWith(".jpm")))("%s", async (name) => {
    const path = join(fixtures, release, name);
    expect((await validateJpm(path)).findings.filter(({ severity }) => severity !== "info")).toEqual([]);
    const document = await openJpm(path);
    expect(document.title).toBe("Saltmere: Why?");
    expect(await document.outline()).toContainEqual({ title: "Part 1/2", page: 2, children: [] });
    const page = await document.page(1);
    expect(page).toMatchObject({ label: "i", dpi: { x: 300, y: 300 } });
    expect(await page.text()).toBe("The harbour dues");
    const { data } = await page.render({ channels: 3 });
    const expected = await sharp(join(fixtures, release, "page-1.png"))
      .raw()
      .toBuffer();
    expect(data).toHaveLength(expected.length);
    expect(
      data.reduce((most, value, index) => Math.max(most, Math.abs(value - expected[index])), 0),
    ).toBeLessThanOrEqual(2);
    await document.close();
  });
});
