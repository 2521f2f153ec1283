import type { Rectangle } from "../raster/raster.js";
import { atLeast, blur, cleared, dilate, reducedSize, sumBlocks } from "./filters.js";
import { clipped, enlarged } from "./rectangles.js";
import type { Scale } from "./scale.js";
import type { Plane, Workspace } from "./workspace.js";

/** How far a dot of a screen stands out from all its neighbours, at the least. */
const DOT_DEPTH = 6;
/** The least share of a block's pixels that are the centres of such dots. */
const DOT_SHARE = 0.02;
/** Small print and rough textures have dots too, but their periodicity is under half of this. */
const PERIODIC = 0.05;
/** Out of 255: how many of the blocks round a screened one are dotted. */
const PATCH = 80;
/** Enough for a newspaper's screen. */
const MAX_PASSES = 4;

/** The blocks that lie in a patch of regular dots, or border on one. */
function findScreenedBlocks(space: Workspace, channel: Plane, reach: number): Rectangle[] {
  return space.scoped(() => {
    const size = 16 * reach;
    const dots = space.plane(channel);
    space.kernels.findDots(channel.header, dots.header, reach, DOT_DEPTH);
    const counts = sumBlocks(space, dots, size);
    const dotted = cleared(space, space.plane(reducedSize(channel, size)));
    const blockAt = (index: number): Rectangle => ({
      x: index % dotted.width,
      y: Math.floor(index / dotted.width),
      width: 1,
      height: 1,
    });
    for (let index = 0; index < counts.length; index++) {
      if (counts[index] < DOT_SHARE * size * size) continue;
      const { x, y, width, height } = clipped(enlarged(blockAt(index), size), channel);
      if (Math.min(width, height) === size && space.kernels.periodicity(channel.header, x, y, reach) > PERIODIC) {
        space.fill(dotted, blockAt(index), 255);
      }
    }
    space.kernels.extend(dotted.header);
    const patches = dilate(space, atLeast(space, [blur(space, dotted, [1, 2])], PATCH), 1);
    const flags = space.bytes(patches.origin, patches.stride * patches.height);
    const blocks: Rectangle[] = [];
    for (let y = 0; y < patches.height; y++) {
      for (let x = 0; x < patches.width; x++) {
        if (flags[y * patches.stride + x]) blocks.push(clipped(enlarged({ x, y, width: 1, height: 1 }, size), channel));
      }
    }
    return blocks;
  });
}

function blurBlocks(space: Workspace, channels: Plane[], blocks: Rectangle[], reach: number): void {
  space.scoped(() => {
    const [where, blurred] = [cleared(space, space.plane(channels[0])), space.plane(channels[0])];
    for (const block of blocks) space.fill(where, block, 255);
    for (const channel of channels) {
      blur(space, channel, reach > 1 ? [1, reach] : [1], blurred);
      space.kernels.select(where.header, blurred.header, channel.header);
    }
  });
}

/**
 * Blurs halftone screens until they are the tones that they stand for, and returns the blocks where it found them.
 * Their dots would otherwise be taken for ink, and beat against the grid of a reduced layer.
 */
export function removeScreens(space: Workspace, channels: Plane[], scale: Scale): Rectangle[] {
  const find = (): Rectangle[] => findScreenedBlocks(space, channels[channels.length >> 1], scale(1));
  const screened = find();
  for (let pass = 0, blocks = screened; pass < MAX_PASSES && blocks.length > 0; pass++, blocks = find()) {
    blurBlocks(space, channels, blocks, scale(1));
  }
  return screened;
}
