import type { Rectangle } from "../raster/raster.js";
import { blur, cleared, dilate, greenOrGrey, reducedSize, sumBlocks, threshold } from "./filters.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { clipped, enlarged } from "./rectangles.js";
import type { LengthScale } from "./settings.js";

/** A dot of a screen stands out from all its neighbours by at least this many levels. */
const MIN_DOT_DEPTH = 6;
/** At least this share of a screened block's pixels are the centres of such dots. */
const MIN_DOT_SHARE = 0.02;
/** Small print and rough textures have dots too, but their periodicity is under half of this. */
const MIN_PERIODICITY = 0.05;
/** A block is screened if the dotted blocks round it have this density, out of 255. */
const MIN_DOTTED_DENSITY = 80;
/** This many blurs are enough for a newspaper's coarse screen. */
const MAX_PASSES = 4;
/** Screens are looked for in blocks of this side, in pixels at 300 dpi. The kernels need a multiple of 16. */
const BLOCK_SIZE = 16;
/** A blur at these spacings, in blocks, gives the density of dotted blocks. */
const DENSITY_SPACINGS = [1, 2];

/** Finds the blocks that lie in a patch of regular dots, or border on one. */
function findScreenedBlocks(arena: LayeringArena, channel: PaddedPlane, reach: number): Rectangle[] {
  return arena.scoped(() => {
    const size = BLOCK_SIZE * reach;
    const dots = arena.plane(channel);
    arena.kernels.findDots(channel.header, dots.header, reach, MIN_DOT_DEPTH);
    const counts = sumBlocks(arena, dots, size);
    const dotted = cleared(arena, arena.plane(reducedSize(channel, size)));
    const blockAt = (index: number): Rectangle => ({
      x: index % dotted.width,
      y: Math.floor(index / dotted.width),
      width: 1,
      height: 1,
    });
    for (let index = 0; index < counts.length; index++) {
      if (counts[index] < MIN_DOT_SHARE * size * size) continue;
      const { x, y, width, height } = clipped(enlarged(blockAt(index), size), channel);
      if (
        Math.min(width, height) === size &&
        arena.kernels.periodicity(channel.header, x, y, reach) > MIN_PERIODICITY
      ) {
        arena.fill(dotted, blockAt(index), 255);
      }
    }
    arena.kernels.extend(dotted.header);
    const patches = dilate(arena, threshold(arena, [blur(arena, dotted, DENSITY_SPACINGS)], MIN_DOTTED_DENSITY), 1);
    const flags = arena.bytesAt(patches.origin, patches.stride * patches.height);
    const blocks: Rectangle[] = [];
    for (let y = 0; y < patches.height; y++) {
      for (let x = 0; x < patches.width; x++) {
        if (flags[y * patches.stride + x]) blocks.push(clipped(enlarged({ x, y, width: 1, height: 1 }, size), channel));
      }
    }
    return blocks;
  });
}

function blurBlocks(arena: LayeringArena, channels: PaddedPlane[], blocks: Rectangle[], reach: number): void {
  arena.scoped(() => {
    const [where, blurred] = [cleared(arena, arena.plane(channels[0])), arena.plane(channels[0])];
    for (const block of blocks) arena.fill(where, block, 255);
    for (const channel of channels) {
      blur(arena, channel, reach > 1 ? [1, reach] : [1], blurred);
      arena.kernels.select(where.header, blurred.header, channel.header);
    }
  });
}

/**
 * Blurs halftone screens until they are the tones that they stand for, and returns the blocks where it found them.
 * Their dots would otherwise be taken for ink, and beat against the grid of a reduced layer.
 */
export function descreen(arena: LayeringArena, channels: PaddedPlane[], scale: LengthScale): Rectangle[] {
  const find = (): Rectangle[] => findScreenedBlocks(arena, greenOrGrey(channels), scale(1));
  const screened = find();
  for (let pass = 0, blocks = screened; pass < MAX_PASSES && blocks.length > 0; pass++, blocks = find()) {
    blurBlocks(arena, channels, blocks, scale(1));
  }
  return screened;
}
