import { DictionarySymbol } from "./dictionary-encoder";
import { begin, Coded, encodeBit, finish, IntegerEncoder } from "./mq-encoder";
import { zeroed } from "./padded-bitmap";
import { RefinementEncoder } from "./refinement-encoder";
import { distance, scratch } from "./shape";
import { GlyphComponent } from "./symbol-class";

/** A glyph in the box of its symbol, which is placed by its bottom left pixel. */
export class Instance {
  readonly left: i32;
  readonly bottom: i32;
  strip: i32 = 0;

  constructor(
    readonly glyph: GlyphComponent,
    readonly entry: DictionarySymbol,
    readonly id: i32,
  ) {
    this.left = glyph.x - glyph.match.left + entry.box.left;
    this.bottom = glyph.y - glyph.match.top + entry.box.bottom - 1;
  }
}

export function instancesOf(entries: DictionarySymbol[]): Instance[] {
  const instances: Instance[] = [];
  for (let id = 0; id < entries.length; id++) {
    const members = entries[id].symbolClass.members;
    for (let i = 0; i < members.length; i++) instances.push(new Instance(members[i], entries[id], id));
  }
  return instances;
}

/** Codes which symbol each instance is (T.88 A.3), and refines it to the glyph's own pixels (6.4.11). */
export class InstanceEncoder {
  private readonly idBits: i32;
  private readonly idContexts: usize;
  private readonly isRefined: IntegerEncoder = new IntegerEncoder();
  /** These code the changes of width and height, and the two shifts. */
  private readonly adjustments: IntegerEncoder[] = [
    new IntegerEncoder(),
    new IntegerEncoder(),
    new IntegerEncoder(),
    new IntegerEncoder(),
  ];
  private readonly refinement: RefinementEncoder = new RefinementEncoder();

  constructor(symbols: i32) {
    const idBits = 32 - clz(symbols - 1);
    this.idBits = idBits;
    this.idContexts = zeroed(1 << idBits);
  }

  encode(instance: Instance): void {
    const marked = instance.id | (1 << this.idBits);
    for (let i = this.idBits - 1; i >= 0; i--) encodeBit(this.idContexts + (marked >> (i + 1)), (marked >> i) & 1);
    const shape = instance.glyph.shape;
    const match = instance.glyph.match;
    const prototype = instance.entry.symbolClass.prototype;
    const refined = distance(shape, prototype, match.left, match.top, 1) > 0;
    this.isRefined.encode(<i32>refined);
    if (!refined) return;
    for (let i = 0; i < 4; i++) this.adjustments[i].encode(0);
    const box = instance.entry.box;
    scratch.xor(shape.bitmap, match.left - box.left, match.top - box.top);
    this.refinement.encode(box.width, box.height, prototype, box.left, box.top);
    scratch.xor(shape.bitmap, match.left - box.left, match.top - box.top);
  }
}

/** Codes a text region in strips of 2^`stripBits` rows (6.4.5). With no encoder, it codes only the places. */
export function encodeText(instances: Instance[], stripBits: i32, encoder: InstanceEncoder | null): Coded {
  for (let i = 0; i < instances.length; i++) instances[i].strip = instances[i].bottom >> stripBits;
  instances.sort((a: Instance, b: Instance) => a.strip - b.strip || a.left - b.left);
  const stripSteps = new IntegerEncoder();
  const firstSteps = new IntegerEncoder();
  const gaps = new IntegerEncoder();
  const offsets = new IntegerEncoder();
  begin();
  stripSteps.encode(0);
  for (let i = 0, strip = 0, first = 0; i < instances.length; ) {
    stripSteps.encode(instances[i].strip - strip);
    strip = instances[i].strip;
    firstSteps.encode(instances[i].left - first);
    first = instances[i].left;
    for (let more = true; more; ) {
      const instance = instances[i++];
      if (stripBits > 0) offsets.encode(instance.bottom - (strip << stripBits));
      if (encoder) encoder.encode(instance);
      more = i < instances.length && instances[i].strip === strip;
      if (more) gaps.encode(instances[i].left - (instance.left + instance.entry.box.width - 1));
    }
    gaps.encodeOutOfBand();
  }
  return finish();
}

/** Single rows suit straight lines of type, and wider strips skewed or uneven ones. */
export function chooseStripBits(instances: Instance[]): i32 {
  let best = 0;
  let least = i32.MAX_VALUE;
  for (let stripBits = 0; stripBits <= 3; stripBits++) {
    const length = encodeText(instances, stripBits, null).length;
    if (length < least) best = stripBits;
    least = min(least, length);
  }
  return best;
}
