import { JpmError, locate } from "../../core/error.js";
import type { ByteSource } from "../../source/source.js";
import { type DocumentFiles, JpmFile } from "./jpm-file.js";
import { type OpenOptions, openHttpReference } from "./references.js";

/** A document may keep each page in a file of its own, so only the most recently used are remembered. */
const MAX_CACHED_FILES = 64;

/** A document's main file, and those that it refers to. */
export class FileSet implements DocumentFiles {
  readonly main: JpmFile;
  private readonly others = new Map<string, Promise<JpmFile>>();
  private readonly closers: (() => Promise<void> | void)[] = [];

  constructor(
    source: ByteSource,
    readonly options: OpenOptions,
  ) {
    this.main = new JpmFile(source, this, source.url ?? "");
    this.own(source);
  }

  private own(source: ByteSource): void {
    if (source.close) this.closers.push(source.close.bind(source));
  }

  private async openOther(url: string): Promise<JpmFile> {
    const { options, main } = this;
    try {
      const source = await (options.openReference?.(url) ?? openHttpReference(url, main.source.url, options));
      this.own(source);
      return new JpmFile(source, this, url);
    } catch (error) {
      this.others.delete(url);
      const failure = locate(error, {}, "io");
      if (failure.code === "refused") throw locate(failure, { file: main.source.name });
      const reason = `the document refers to ${failure.file ?? url}: ${failure.reason}`;
      throw new JpmError(failure.code, reason, { file: main.source.name, cause: failure });
    }
  }

  async open(key: string): Promise<JpmFile> {
    if (key === this.main.key) return this.main;
    const file = this.others.get(key) ?? this.openOther(key);
    this.others.delete(key);
    this.others.set(key, file);
    if (this.others.size > MAX_CACHED_FILES) this.others.delete(this.others.keys().next().value as string);
    return file;
  }

  async close(): Promise<void> {
    await Promise.all(this.closers.splice(0).map((close) => close()));
  }
}
