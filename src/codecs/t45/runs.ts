import { viewOf } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";

const HEADER_BYTES = 6;

function cutShort(): JpmError {
  return new JpmError("damaged", "the T.45 colour tags are cut short");
}

/** Reads the colour values of a T.45 stream one after another. */
export class ColourRuns {
  readonly components: number;
  readonly bytesPerComponent: number;
  /** How many values are yet to be read. */
  remaining: number;
  private readonly view: DataView;
  private position = HEADER_BYTES;
  private run = 0;
  private colour: number[] = [];

  constructor(data: Uint8Array) {
    if (data.length < HEADER_BYTES) throw cutShort();
    this.view = viewOf(data);
    [this.components, this.bytesPerComponent] = data;
    this.remaining = this.view.getUint32(2);
    if (this.components === 0 || this.bytesPerComponent === 0) {
      throw new JpmError("damaged", "the T.45 colour tags have no components");
    }
    if (this.bytesPerComponent > 2) throw new JpmError("unsupported", "the T.45 colour tags are deeper than 16 bits");
  }

  next(): number[] {
    if (this.remaining-- === 0) {
      throw new JpmError("damaged", "the T.45 colour tags are fewer than the symbol instances of their mask");
    }
    while (this.run === 0) {
      this.run = this.read(1) || this.read(2);
      this.colour = Array.from({ length: this.components }, () => this.read(this.bytesPerComponent));
    }
    this.run--;
    return this.colour;
  }

  private read(bytes: number): number {
    const { view, position } = this;
    this.position += bytes;
    if (this.position > view.byteLength) throw cutShort();
    return bytes === 1 ? view.getUint8(position) : view.getUint16(position);
  }
}
