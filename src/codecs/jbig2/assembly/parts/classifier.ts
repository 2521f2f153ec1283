// Sorts glyphs into classes: first by the pixels in which they differ, then by what they cost to code.

import { ClassIndex } from "./class-index";
import { BIT, learnCosts, plainCost, refinedCost } from "./cost-model";
import { optimisePrototype } from "./prototype-optimiser";
import { distance, FAR, Shape, scratch } from "./shape";
import { GlyphComponent, Match, SymbolClass } from "./symbol-class";

// These two distances are shares of a glyph's outline.
/** A glyph further than this from every class starts a new one. */
const NEW_CLASS_DISTANCE: f32 = 0.17;
/** A glyph may move this far when its class is dissolved. */
const MAX_MOVE_DISTANCE: f32 = 0.8;

/** A prototype must save this many times its cost, since it was fitted to the very members that judge it. */
const MIN_PROTOTYPE_RETURN: f32 = 1.3;
/** The cost of being left with no class: more than any prototype's. */
const NO_CLASS_COST: i32 = 1 << 30;
/** About what an instance's place and symbol cost. */
const INSTANCE_COST: i32 = 12 * BIT;
/** How many glyphs show whether a page is worth classifying. */
const SAMPLE_GLYPHS: i32 = 1500;
/** A sample saves too little time unless the page has this many times as many glyphs. */
const MIN_SAMPLE_SPACING: i32 = 4;

// These estimate what generic coding of a shape costs, before costs have been learnt from the page.
const BITS_PER_CORNER: f32 = 0.9;
const BITS_PER_OUTLINE_PIXEL: f32 = 0.15;
/** What refining costs against generic coding, when as many pixels differ as the outline is long. */
const REFINEMENT_COST_RATIO: f64 = 1.5;

function guessPlainCost(shape: Shape): i32 {
  return <i32>(<f32>BIT * (BITS_PER_CORNER * <f32>shape.corners + BITS_PER_OUTLINE_PIXEL * <f32>shape.outline));
}

function guessRefinedCost(shape: Shape, apart: i32): i32 {
  return <i32>(REFINEMENT_COST_RATIO * <f32>guessPlainCost(shape) * sqrt(<f32>apart / <f32>shape.outline));
}

function share(shape: Shape, ofOutline: f32): i32 {
  return 1 + <i32>(ofOutline * <f32>shape.outline);
}

/**
 * Moves the glyph, which is on the scratch bitmap, to the cheapest of the alignments that are nearly as close, and
 * returns its cost.
 */
function measureCost(glyph: Shape, match: Match): i32 {
  const symbolClass = <SymbolClass>match.symbolClass;
  const naming = -(<i32>(<f32>BIT * Mathf.log2(<f32>symbolClass.members.length)));
  if (match.distance === 0) return naming;
  const closestLeft = match.left;
  const closestTop = match.top;
  const limit = 1 + match.distance + match.distance / 6;
  let least = refinedCost(glyph, symbolClass.prototype, closestLeft, closestTop);
  for (let direction = 0; direction < 4; direction++) {
    const left = closestLeft + Match.stepX(direction);
    const top = closestTop + Match.stepY(direction);
    const apart = distance(glyph, symbolClass.prototype, left, top, limit);
    const cost = apart < limit ? refinedCost(glyph, symbolClass.prototype, left, top) : least;
    if (cost < least) match.set(symbolClass, left, top, apart);
    least = min(least, cost);
  }
  return naming + least;
}

/** How much less a glyph costs in its own class than in the other one. */
function advantage(glyph: GlyphComponent, measured: bool): i32 {
  const shape = glyph.shape;
  if (!glyph.other.symbolClass) return NO_CLASS_COST;
  if (!measured) return guessRefinedCost(shape, glyph.other.distance) - guessRefinedCost(shape, glyph.match.distance);
  scratch.xor(shape.bitmap, 0, 0);
  const difference = measureCost(shape, glyph.other) - measureCost(shape, glyph.match);
  scratch.xor(shape.bitmap, 0, 0);
  return difference;
}

/** Moves each member to a better class, and all of them if the prototype does not pay for itself. */
function review(symbolClass: SymbolClass, index: ClassIndex, measured: bool): void {
  const members = symbolClass.members;
  let debt = <i32>(
    (MIN_PROTOTYPE_RETURN * <f32>(measured ? plainCost(symbolClass.prototype) : guessPlainCost(symbolClass.prototype)))
  );
  for (let i = 0; i < members.length; i++) {
    const glyph = members[i];
    const match = glyph.match;
    match.distance = distance(glyph.shape, symbolClass.prototype, match.left, match.top, FAR);
    match.align(glyph.shape);
    // Once the class is sure to stay, only a near rival is of interest.
    const rival = measured ? match.distance + match.distance / 4 : match.distance;
    glyph.other.set(null, 0, 0, 0);
    if (debt > 0 || rival > 0)
      index.search(glyph.shape, debt > 0 ? share(glyph.shape, MAX_MOVE_DISTANCE) : rival, symbolClass, glyph.other);
    const gain = advantage(glyph, measured);
    glyph.leaving = gain < 0;
    if (debt > 0) debt -= max(0, gain);
  }
  symbolClass.members = [];
  for (let i = 0; i < members.length; i++) {
    const glyph = members[i];
    if (debt > 0 || glyph.leaving) {
      symbolClass.changed = true;
      glyph.match.copy(glyph.other);
      (<SymbolClass>glyph.match.symbolClass).join(glyph);
    } else symbolClass.members.push(glyph);
  }
}

/** Reviews the small classes first, so that they dissolve into the large ones. Returns those that remain. */
function reviewAll(classes: SymbolClass[], index: ClassIndex, measured: bool): SymbolClass[] {
  classes.sort((a: SymbolClass, b: SymbolClass) => a.members.length - b.members.length);
  index.replaceAll(classes);
  for (let i = 0; i < classes.length; i++) review(classes[i], index, measured);
  return classes.filter((symbolClass: SymbolClass) => symbolClass.members.length > 0);
}

function averageAll(classes: SymbolClass[]): void {
  for (let i = 0; i < classes.length; i++) if (classes[i].changed) classes[i].average();
}

function optimiseAll(classes: SymbolClass[]): void {
  learnCosts(classes);
  for (let i = 0; i < classes.length; i++) optimisePrototype(classes[i]);
}

function startClasses(glyphs: GlyphComponent[], index: ClassIndex): SymbolClass[] {
  const classes: SymbolClass[] = [];
  for (let i = 0; i < glyphs.length; i++) {
    const glyph = glyphs[i];
    index.search(glyph.shape, share(glyph.shape, NEW_CLASS_DISTANCE), null, glyph.match);
    const symbolClass = glyph.match.symbolClass;
    if (symbolClass) symbolClass.join(glyph);
    else {
      classes.push(new SymbolClass(glyph));
      index.add(classes[classes.length - 1]);
    }
  }
  return classes;
}

/** A rough figure for the bytes that these classes save on generic coding. */
function estimateSaving(classes: SymbolClass[]): i32 {
  let saving: i64 = 0;
  for (let i = 0; i < classes.length; i++) {
    const members = classes[i].members;
    let own: i64 = -guessPlainCost(classes[i].prototype);
    for (let j = 0; j < members.length; j++) {
      const shape = members[j].shape;
      // The guess is made for a prototype that is not yet optimised.
      own += guessPlainCost(shape) - (2 * guessRefinedCost(shape, members[j].match.distance)) / 3 - INSTANCE_COST;
    }
    saving += max<i64>(0, own);
  }
  return <i32>(saving / (8 * BIT));
}

function classifyRoughly(glyphs: GlyphComponent[], index: ClassIndex): SymbolClass[] {
  index.replaceAll([]);
  const classes = startClasses(glyphs, index);
  averageAll(classes);
  return reviewAll(classes, index, false);
}

/** Tries a sample of a crowded page, such as a map. A sample has fewer matches, so it is asked for half as much. */
function sampleSavesTooLittle(glyphs: GlyphComponent[], index: ClassIndex, worthwhile: i32): bool {
  const spacing = glyphs.length / SAMPLE_GLYPHS;
  if (spacing < MIN_SAMPLE_SPACING) return false;
  const sample: GlyphComponent[] = [];
  for (let i = 0; i < glyphs.length; i += spacing) sample.push(glyphs[i]);
  return 2 * spacing * estimateSaving(classifyRoughly(sample, index)) < worthwhile;
}

/** Returns no classes as soon as they seem unable to save `worthwhile` bytes. */
export function classify(glyphs: GlyphComponent[], worthwhile: i32): SymbolClass[] {
  const index = new ClassIndex(glyphs.length);
  if (sampleSavesTooLittle(glyphs, index, worthwhile)) return [];
  let classes = classifyRoughly(glyphs, index);
  if (estimateSaving(classes) <= worthwhile) return [];
  averageAll(classes);
  classes = reviewAll(classes, index, false);
  averageAll(classes);
  optimiseAll(classes);
  classes = reviewAll(classes, index, true);
  optimiseAll(classes);
  return classes;
}
