// Sorts glyphs into families: first by the pixels in which they differ, then by what they cost to code.
import { Family, Glyph, Match } from "./family";
import { BIT, learnCosts, plainCost, refinedCost } from "./model";
import { polish } from "./polish";
import { FamilyIndex } from "./search";
import { distance, FAR, Shape, sheet } from "./shape";

// Distances, as shares of a glyph's outline.
/** A glyph further than this from every family founds one. */
const FOUNDING: f32 = 0.17;
/** A glyph may move this far when its family is dissolved. */
const MOVING: f32 = 0.8;

/** A prototype must save this many times its cost, since it was fitted to the very members that judge it. */
const RETURN: f32 = 1.3;
/** The cost of being left with no family: more than any prototype's. */
const HOMELESS: i32 = 1 << 30;
/** About what an instance's place and symbol cost. */
const PLACING: i32 = 12 * BIT;
/** How many glyphs show whether a page is worth grouping. */
const SAMPLE: i32 = 1500;

function guessPlainCost(shape: Shape): i32 {
  return <i32>(<f32>BIT * (0.9 * <f32>shape.corners + 0.15 * <f32>shape.outline));
}

function guessRefinedCost(shape: Shape, apart: i32): i32 {
  return <i32>(1.5 * <f32>guessPlainCost(shape) * sqrt(<f32>apart / <f32>shape.outline));
}

function share(shape: Shape, ofOutline: f32): i32 {
  return 1 + <i32>(ofOutline * <f32>shape.outline);
}

/** Moves the glyph on the sheet to the cheapest of the alignments that are nearly as close, and returns its cost. */
function measureCost(glyph: Shape, match: Match): i32 {
  const family = <Family>match.family;
  const naming = -(<i32>(<f32>BIT * Mathf.log2(<f32>family.members.length)));
  if (match.distance === 0) return naming;
  const closestLeft = match.left;
  const closestTop = match.top;
  const limit = 1 + match.distance + match.distance / 6;
  let least = refinedCost(glyph, family.prototype, closestLeft, closestTop);
  for (let turn = 0; turn < 4; turn++) {
    const left = closestLeft + Match.stepX(turn);
    const top = closestTop + Match.stepY(turn);
    const apart = distance(glyph, family.prototype, left, top, limit);
    const cost = apart < limit ? refinedCost(glyph, family.prototype, left, top) : least;
    if (cost < least) match.set(family, left, top, apart);
    least = min(least, cost);
  }
  return naming + least;
}

/** How much less a glyph costs in its own family than in the other one. */
function advantage(glyph: Glyph, measured: bool): i32 {
  const shape = glyph.shape;
  if (!glyph.other.family) return HOMELESS;
  if (!measured) return guessRefinedCost(shape, glyph.other.distance) - guessRefinedCost(shape, glyph.match.distance);
  sheet.toggle(shape.plane, 0, 0);
  const difference = measureCost(shape, glyph.other) - measureCost(shape, glyph.match);
  sheet.toggle(shape.plane, 0, 0);
  return difference;
}

/** Moves each member to a better family, and all of them if the prototype does not pay for itself. */
function review(family: Family, index: FamilyIndex, measured: bool): void {
  const members = family.members;
  let debt = <i32>(RETURN * <f32>(measured ? plainCost(family.prototype) : guessPlainCost(family.prototype)));
  for (let i = 0; i < members.length; i++) {
    const glyph = members[i];
    const match = glyph.match;
    match.distance = distance(glyph.shape, family.prototype, match.left, match.top, FAR);
    match.align(glyph.shape);
    // Once the family is sure to stay, only a near rival is of interest.
    const rival = measured ? match.distance + match.distance / 4 : match.distance;
    glyph.other.set(null, 0, 0, 0);
    if (debt > 0 || rival > 0)
      index.search(glyph.shape, debt > 0 ? share(glyph.shape, MOVING) : rival, family, glyph.other);
    const gain = advantage(glyph, measured);
    glyph.leaving = gain < 0;
    if (debt > 0) debt -= max(0, gain);
  }
  family.members = [];
  for (let i = 0; i < members.length; i++) {
    const glyph = members[i];
    if (debt > 0 || glyph.leaving) {
      family.changed = true;
      glyph.match.copy(glyph.other);
      (<Family>glyph.match.family).join(glyph);
    } else family.members.push(glyph);
  }
}

/** Reviews the small families first, so that they dissolve into the large ones. Returns those that remain. */
function reviewAll(families: Family[], index: FamilyIndex, measured: bool): Family[] {
  families.sort((a: Family, b: Family) => a.members.length - b.members.length);
  index.replaceAll(families);
  for (let i = 0; i < families.length; i++) review(families[i], index, measured);
  return families.filter((family: Family) => family.members.length > 0);
}

function averageAll(families: Family[]): void {
  for (let i = 0; i < families.length; i++) if (families[i].changed) families[i].average();
}

function polishAll(families: Family[]): void {
  learnCosts(families);
  for (let i = 0; i < families.length; i++) polish(families[i]);
}

function found(glyphs: Glyph[], index: FamilyIndex): Family[] {
  const families: Family[] = [];
  for (let i = 0; i < glyphs.length; i++) {
    const glyph = glyphs[i];
    index.search(glyph.shape, share(glyph.shape, FOUNDING), null, glyph.match);
    const family = glyph.match.family;
    if (family) family.join(glyph);
    else {
      families.push(new Family(glyph));
      index.add(families[families.length - 1]);
    }
  }
  return families;
}

/** A rough figure for the bytes that these families save on generic coding. */
function promise(families: Family[]): i32 {
  let saving: i64 = 0;
  for (let i = 0; i < families.length; i++) {
    const members = families[i].members;
    let own: i64 = -guessPlainCost(families[i].prototype);
    for (let j = 0; j < members.length; j++) {
      const shape = members[j].shape;
      // The guess is made for a prototype that is not yet polished.
      own += guessPlainCost(shape) - (2 * guessRefinedCost(shape, members[j].match.distance)) / 3 - PLACING;
    }
    saving += max<i64>(0, own);
  }
  return <i32>(saving / (8 * BIT));
}

function groupRoughly(glyphs: Glyph[], index: FamilyIndex): Family[] {
  index.replaceAll([]);
  const families = found(glyphs, index);
  averageAll(families);
  return reviewAll(families, index, false);
}

/** Tries a sample of a crowded page, such as a map. A sample has fewer matches, so it is asked for half as much. */
function sampleDisappoints(glyphs: Glyph[], index: FamilyIndex, worthwhile: i32): bool {
  const spacing = glyphs.length / SAMPLE;
  if (spacing < 4) return false;
  const sample: Glyph[] = [];
  for (let i = 0; i < glyphs.length; i += spacing) sample.push(glyphs[i]);
  return 2 * spacing * promise(groupRoughly(sample, index)) < worthwhile;
}

/** Returns no families as soon as they seem unable to save `worthwhile` bytes. */
export function group(glyphs: Glyph[], worthwhile: i32): Family[] {
  const index = new FamilyIndex(glyphs.length);
  if (sampleDisappoints(glyphs, index, worthwhile)) return [];
  let families = groupRoughly(glyphs, index);
  if (promise(families) <= worthwhile) return [];
  averageAll(families);
  families = reviewAll(families, index, false);
  averageAll(families);
  polishAll(families);
  families = reviewAll(families, index, true);
  polishAll(families);
  return families;
}
