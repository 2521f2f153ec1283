import type { Rectangle } from "../raster/raster.js";
import { blur, dilate, reducedSize, sumBlocks } from "./filters.js";
import { clipped, enlarged } from "./rectangles.js";
import type { Scale } from "./scale.js";
import type { Plane, Workspace } from "./workspace.js";

/** How far a dot of a screen stands out from all its neighbours, at the least. */
const DOT_DEPTH = 6;
/** The share of pixels that are the centres of such dots. Print and line drawings stay well below it. */
const DOT_SHARE = 0.02;
const PERIODIC = 0.05;
const PATCH = 100;
/** Enough for a newspaper's screen. */
const MOST_PASSES = 5;

/** The blocks that lie in a patch of dots, at least 5 blocks across, or border on one. */
function findScreenedBlocks(space: Workspace, channel: Plane, scale: Scale, isFirst: boolean): Rectangle[] {
  return space.scoped(() => {
    const size = 16 * scale(1);
    const dots = space.plane(channel);
    space.kernels.findDots(channel.header, dots.header, scale(1), isFirst ? DOT_DEPTH : DOT_DEPTH / 2);
    const counts = sumBlocks(space, dots, size);
    const blocks = space.plane(reducedSize(channel, size));
    const { origin, width, height, stride } = blocks;
    const indexOf = (block: number): number => Math.floor(block / width) * stride + (block % width);
    let flags = space.bytes(origin, stride * height);
    counts.forEach((count, block) => {
      const [x, y] = [(block % width) * size, Math.floor(block / width) * size];
      const isDotted = count >= DOT_SHARE * size * size && x + size <= channel.width && y + size <= channel.height;
      flags[indexOf(block)] =
        isDotted && space.kernels.periodicity(channel.header, x, y, scale(1)) > PERIODIC ? 255 : 0;
    });
    space.kernels.extend(blocks.header);
    blur(space, blocks, [1, 2], blocks);
    space.kernels.bothReach(blocks.header, blocks.header, PATCH, blocks.header);
    dilate(space, blocks, 1, blocks);
    flags = space.bytes(origin, stride * height);
    return [...counts.keys()]
      .filter((block) => flags[indexOf(block)])
      .map((block) => ({ x: block % width, y: Math.floor(block / width), width: 1, height: 1 }))
      .map((block) => clipped(enlarged(block, size), channel));
  });
}

/**
 * Blurs halftone screens until they are the tones that they stand for, and returns the blocks where it found them.
 * Their dots would otherwise be taken for ink, and beat against the grid of a reduced layer.
 */
export function removeScreens(space: Workspace, channels: Plane[], scale: Scale): Rectangle[] {
  const green = channels[channels.length >> 1];
  const screened = findScreenedBlocks(space, green, scale, true);
  let blocks = screened;
  for (let pass = 0; pass < MOST_PASSES && blocks.length > 0; pass++) {
    space.scoped(() => {
      const [where, blurred] = [space.plane(green), space.plane(green)];
      space.contents(where).fill(0);
      for (const block of blocks) space.fill(where, block, 255);
      for (const channel of channels) {
        space.kernels.select(
          where.header,
          blur(space, channel, [1, scale(1)].slice(scale(1) > 1 ? 0 : 1), blurred).header,
          channel.header,
        );
      }
    });
    blocks = findScreenedBlocks(space, green, scale, false);
  }
  return screened;
}
