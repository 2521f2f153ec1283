// A loopback server stands in for the hosts of the corpus.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { downloadCorpus } from "../../scripts/corpus/download.js";
import { CORPUS_FILES } from "../../scripts/corpus/files.js";
import { corpus, hasCorpus, scratchFolder } from "../support/environment.js";

const scratch = scratchFolder();
const hashOf = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** A file whose contents are its own name. */
const listed = (name) => ({
  name: `scans/${name}`,
  repository: "a/b",
  commit: "c0",
  path: `in/${name}`,
  sha256: hashOf(name),
});

async function mock(answers = {}) {
  const requests = [];
  const server = createServer(({ url }, response) => {
    requests.push(url);
    if (url in answers) answers[url](response);
    else response.end(decodeURIComponent(url.split("/").at(-1)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${server.address().port}`;
  return { requests, hosts: { raw: `${origin}/raw`, lfs: `${origin}/lfs` } };
}

test("files come by repository, commit and path, and those that were made are not asked for", async ({ task }) => {
  const { requests, hosts } = await mock({
    "/raw/a/b/c0/in/large": (response) => response.end("version https://git-lfs.github.com/spec/v1\n"),
  });
  const folder = join(scratch, task.id);
  const files = [listed("ü #1"), listed("large"), { ...listed("made"), made: "by a program" }];
  expect(await downloadCorpus(files, folder, hosts)).toEqual({ downloaded: 2, kept: 0, failures: [] });
  expect(requests.sort()).toEqual(["/lfs/a/b/c0/in/large", "/raw/a/b/c0/in/%C3%BC%20%231", "/raw/a/b/c0/in/large"]);
  for (const name of ["ü #1", "large"]) expect(readFileSync(join(folder, "scans", name), "utf8")).toBe(name);
});

test("each failure is named and leaves no file, and the next run gets only what is missing or wrong", async ({
  task,
}) => {
  const faulty = await mock({
    "/raw/a/b/c0/in/changed": (response) => response.end("other"),
    "/raw/a/b/c0/in/cut": (response) =>
      response.writeHead(200, { "content-length": 3 }).write("c", () => response.destroy()),
    "/raw/a/b/c0/in/gone": (response) => response.writeHead(404).end(),
  });
  const folder = join(scratch, task.id);
  const files = ["changed", "cut", "gone", "good", "spoilt"].map(listed);
  expect((await downloadCorpus(files, folder, faulty.hosts)).failures).toEqual([
    `scans/changed: its SHA-256 is ${hashOf("other")}, but the list has ${hashOf("changed")}`,
    expect.stringMatching(/^scans\/cut: http:.*\/in\/cut: \w/),
    `scans/gone: ${faulty.hosts.raw}/a/b/c0/in/gone: HTTP status 404`,
  ]);
  expect(readdirSync(join(folder, "scans")).sort()).toEqual(["good", "spoilt"]);

  writeFileSync(join(folder, "scans/spoilt"), "spoi");
  const { requests, hosts } = await mock();
  expect(await downloadCorpus(files, folder, hosts)).toEqual({ downloaded: 4, kept: 1, failures: [] });
  expect(requests).not.toContain("/raw/a/b/c0/in/good");
  expect(readFileSync(join(folder, "scans/spoilt"), "utf8")).toBe("spoilt");
});

test("the list pins each file to a commit, or says how it was made", () => {
  expect(new Set(CORPUS_FILES.map(({ name }) => name)).size).toBe(CORPUS_FILES.length);
  for (const { name, repository, commit, sha256, made } of CORPUS_FILES) {
    expect(`${name} ${sha256}`).toMatch(/^[\w-]+\/[^/]+ [\da-f]{64}$/);
    expect(`${repository} ${commit}`, name).toMatch(made ? /^- -$/ : /^[\w.-]+\/[\w.-]+ [\da-f]{8,40}$/);
  }
});

test.skipIf(!hasCorpus())("the corpus in use has the listed hashes", () => {
  const expected = CORPUS_FILES.filter(({ name, made }) => !made || existsSync(corpus(name)));
  expect(expected.filter(({ name, sha256 }) => hashOf(readFileSync(corpus(name))) !== sha256)).toEqual([]);
});
