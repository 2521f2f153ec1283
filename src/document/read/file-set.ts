import { LRUCache } from "lru-cache";
import { guardCallback, guardListeners } from "../../core/callbacks.js";
import { JpmError, locate } from "../../core/error.js";
import { type ByteSource, guardSource, isByteSource } from "../../source/source.js";
import { type DocumentFiles, JpmFile } from "./jpm-file.js";
import { type OpenOptions, openHttpReference } from "./references.js";

/** A document may keep each page in a file of its own, so only the most recently used are remembered. */
const MAX_CACHED_FILES = 64;

/**
 * Guards `openReference` and its sources. A `JpmError` is how they refuse a file or report on it, and counts as a verdict
 * on that reference. Any other exception is the caller's own.
 */
function guardOpener<Args extends unknown[], Result>(callback: (...args: Args) => Result): (...args: Args) => Result {
  return guardCallback(callback, (error) => error instanceof JpmError);
}

/** A document's main file, and those that it refers to. */
export class FileSet implements DocumentFiles {
  readonly main: JpmFile;
  readonly options: OpenOptions;
  private readonly others = new LRUCache<string, Promise<JpmFile>>({ max: MAX_CACHED_FILES });
  private readonly closers: (() => Promise<void> | void)[] = [];

  constructor(source: ByteSource, options: OpenOptions) {
    this.options = guardListeners(options);
    this.main = new JpmFile(source, this, source.url ?? "");
    this.own(source);
  }

  private own(source: ByteSource): void {
    if (source.close) this.closers.push(source.close.bind(source));
  }

  private async openSource(url: string): Promise<ByteSource> {
    const { options, main } = this;
    const opening = options.openReference && guardOpener(options.openReference)(url);
    if (!opening) return openHttpReference(url, main.source.url, options);
    const source = await opening;
    if (!isByteSource(source)) throw new JpmError("usage", "openReference must resolve to a ByteSource");
    return guardSource(source, guardOpener);
  }

  private async openOther(url: string): Promise<JpmFile> {
    const { main } = this;
    try {
      const source = await this.openSource(url);
      this.own(source);
      return new JpmFile(source, this, url);
    } catch (error) {
      this.others.delete(url);
      const failure = locate(error, {});
      if (failure.code === "refused" || failure.code === "internal") throw locate(failure, { file: main.source.name });
      const reason = `the document refers to ${failure.file ?? url}: ${failure.reason}`;
      throw new JpmError(failure.code, reason, { file: main.source.name, cause: failure });
    }
  }

  async open(key: string): Promise<JpmFile> {
    if (key === this.main.key) return this.main;
    const file = this.others.get(key) ?? this.openOther(key);
    this.others.set(key, file);
    return file;
  }

  async close(): Promise<void> {
    await Promise.all(this.closers.splice(0).map((close) => close()));
  }
}
