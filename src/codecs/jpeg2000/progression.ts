// The order of a tile's packets (T.800 B.12).
import type { Progression } from "./parameters.js";

export interface PrecinctPlace {
  component: number;
  resolution: number;
  /** Its top left on the reference grid, within the tile. */
  x: number;
  y: number;
  /** How many of its packets have gone by. */
  layersDone: number;
}

type Comparison = (a: PrecinctPlace, b: PrecinctPlace) => number;

const COMPARISONS: Record<string, Comparison> = {
  R: (a, b) => a.resolution - b.resolution,
  C: (a, b) => a.component - b.component,
  P: (a, b) => a.y - b.y || a.x - b.x,
};

function comparisonFor(loops: string): Comparison {
  const comparisons = [...loops].map((loop) => COMPARISONS[loop]);
  return (a, b) => comparisons.reduce((order, compare) => order || compare(a, b), 0);
}

function isWithin(value: number, [first, end]: [number, number]): boolean {
  return value >= first && value < end;
}

/**
 * Yields each packet's precinct, with `layersDone` as the packet's layer. `spend` is told of the precincts looked at.
 */
export function* packetOrder<Precinct extends PrecinctPlace>(
  precincts: Precinct[],
  { order, layers, resolutions, components }: Progression,
  spend: (visits: number) => void,
): Generator<Precinct> {
  spend(precincts.length);
  const sorted = precincts
    .filter(({ resolution, component }) => isWithin(resolution, resolutions) && isWithin(component, components))
    .sort(comparisonFor(order.replace("L", "")));
  const compareOuterLoops = comparisonFor(order.slice(0, order.indexOf("L")));
  for (let first = 0, end = 0; first < sorted.length; first = end) {
    let layer = layers;
    for (; end < sorted.length && compareOuterLoops(sorted[first], sorted[end]) === 0; end++) {
      layer = Math.min(layer, sorted[end].layersDone);
    }
    for (; layer < layers; layer++) {
      spend(end - first);
      for (let i = first; i < end; i++) {
        if (sorted[i].layersDone !== layer) continue;
        yield sorted[i];
        sorted[i].layersDone++;
      }
    }
  }
}
