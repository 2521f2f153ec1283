import { describe, expect, it } from "vitest";
import { storedXmlBytes } from "../../../htx/compression.js";
import { decodeHiddenText } from "../../../htx/storage.js";
import { scratchFolder } from "../../support/environment.js";
import { folderWith, pbm, scan } from "../support.js";

const scratch = scratchFolder();
const withText = (text) => folderWith(scratch, { "1.pbm": pbm(16), "1.txt": text });

describe("imported text", () => {
  const folder = withText("é&/>\n".repeat(20));

  it.each([
    ["textBytes", ({ text }) => storedXmlBytes(text).length],
    // The root, the text, a region, a paragraph and a line.
    ["nesting", () => 5],
  ])("is refused at just the %s at which reading it would be", async (name, measure) => {
    const needed = measure((await scan(folder)).page);
    const [enough, short] = [{ limits: { [name]: needed } }, { limits: { [name]: needed - 1 } }];
    const { text } = (await scan(folder, enough)).page;
    expect(decodeHiddenText(text, enough).text).toBeDefined();
    expect(() => decodeHiddenText(text, short)).toThrow(`limits.${name}`);
    await expect(scan(folder, short)).rejects.toThrow(new RegExp(`1\\.pbm: .*limits\\.${name}`));
  });

  it("is refused for too many elements, or too long a line", async () => {
    await expect(scan(folder, { limits: { boxes: 20 } })).rejects.toThrow("limits.boxes");
    await expect(scan(withText("a".repeat(4_000_100)))).rejects.toThrow("from one tag to the next");
  });
});
