// The steps by which a file grows in place. After each single write it is a valid JPM file.
import { type BoxHeader, contentOffset, encodeBoxHeader, encodeType } from "../../../boxes/box.js";
import * as kinds from "../../../boxes/kinds.js";
import { JpmError } from "../../core/error.js";
import type { ByteSink } from "../../source/sink.js";
import { type CompoundHeader, readFileHeader } from "../read/file-header.js";
import type { JpmFile, ReadBox } from "../read/jpm-file.js";

/** A file that nothing else is changing. */
export interface EditableFile extends ByteSink {
  /** Waits until all that was written is on the disk. */
  sync(): Promise<void>;
  truncate(size: number): Promise<void>;
  /** Names the size to cut the file back to if the process exits, or none. */
  cutOnExit(size: number | undefined): void;
}

/** A free box of length 0, which takes up the rest of the file whatever that holds. */
const OPEN_FREE_BOX = Uint8Array.of(0, 0, 0, 0, ...encodeType("free"));

/** The fields from NP to MPCLen, which have fixed places. */
const FIXED_HEADER_BYTES = 18;

export class GrowingFile {
  private constructor(
    readonly target: EditableFile,
    private readonly headerBox: ReadBox,
    public header: CompoundHeader,
    /** The top-level boxes that there were at the start. */
    readonly boxes: BoxHeader[],
    /** Where the next boxes go. */
    public end: number,
  ) {}

  /** Changes nothing yet. `file` reads `target`. */
  static async open(target: EditableFile, file: JpmFile): Promise<GrowingFile> {
    const { box, header } = await readFileHeader(file);
    const boxes: BoxHeader[] = [];
    for await (const found of file.topLevel()) boxes.push(found);
    const last = boxes[boxes.length - 1];
    // An interrupted run leaves its open-ended free box, or after a power cut perhaps only zeros.
    const isLeftOver = last.isOpenEnded && ["free", "\0\0\0\0"].includes(last.type);
    return new GrowingFile(
      target,
      box,
      header,
      isLeftOver ? boxes.slice(0, -1) : boxes,
      isLeftOver ? last.offset : file.source.size,
    );
  }

  /** Gives a last box that runs to the end of the file its true length, so that others can follow. */
  private async closeLastBox(): Promise<void> {
    const last = this.boxes[this.boxes.length - 1];
    if (!last.isOpenEnded) return;
    const header = encodeBoxHeader(last.type, last.length - 8);
    if (header.length > 8)
      throw new JpmError("unsupported", 'the last box has no stated length; run "jpmkit optimize" first');
    await this.target.write(last.offset, header);
    last.isOpenEnded = false;
  }

  /**
   * Adds boxes at the end. While `write` runs they are under a free box, and if it fails they are cut off again.
   * `write` returns where they end. The page count is left unknown, for the caller to set.
   */
  async add<Result extends { end: number }>(
    write: (sink: ByteSink, start: number) => Promise<Result>,
  ): Promise<Result> {
    const { target, end: start } = this;
    let firstHeader: Uint8Array = OPEN_FREE_BOX;
    const covered: ByteSink = {
      write(offset, bytes) {
        if (offset !== start) return target.write(offset, bytes);
        firstHeader = bytes.slice(0, OPEN_FREE_BOX.length);
        return target.write(start + OPEN_FREE_BOX.length, bytes.subarray(OPEN_FREE_BOX.length));
      },
    };
    await this.closeLastBox();
    await target.truncate(start);
    target.cutOnExit(start);
    try {
      await target.write(start, OPEN_FREE_BOX);
      const result = await write(covered, start);
      if (this.header.pageCount !== 0) await this.setHeader({ pageCount: 0 });
      await target.sync();
      await target.write(start, firstHeader);
      await target.sync();
      this.end = result.end;
      return result;
    } catch (error) {
      // The first failure is the one to report, and the free box keeps the file valid if this fails too.
      await target.truncate(start).catch(() => {});
      throw error;
    } finally {
      target.cutOnExit(undefined);
    }
  }

  /** Changes the compound image header, in one write. */
  async setHeader(changes: Partial<CompoundHeader>): Promise<void> {
    const header = { ...this.header, ...changes };
    const { contents } = kinds.compoundHeader.make(header);
    // Coder flags that were padded out cannot be written back in the same room, and are never relied on.
    const fits = contents.length === this.headerBox.contents.length;
    await this.target.write(contentOffset(this.headerBox), fits ? contents : contents.subarray(0, FIXED_HEADER_BYTES));
    this.header = header;
  }

  /** Retypes a box as free. */
  async free({ offset }: { offset: number }): Promise<void> {
    await this.target.write(offset + 4, encodeType("free"));
  }
}
