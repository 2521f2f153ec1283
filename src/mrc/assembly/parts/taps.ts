// The weights with which four neighbouring pixels make a new one. They are 16-bit integers that add up to 64.

/** Interpolates between two pixels. */
export const BILINEAR: i32 = 0;
/** Interpolates by Keys's cubic. */
export const CUBIC: i32 = 1;
/** Takes the mean of the covered area, for reducing up to three times. */
export const AREA_MEAN: i32 = 2;

const UNITY: i32 = 64;
/** The parameter of the cubic. It sharpens a little more than the usual −0.5, against the scanner's blur. */
const CUBIC_SLOPE: f64 = -0.75;

/** Gives the weight of a source pixel whose centre is `distance` from the new pixel's, which is `step` of them wide. */
function shareOf(filter: i32, distance: f64, step: f64): f64 {
  if (filter === BILINEAR) return max(1 - distance, 0);
  if (filter === AREA_MEAN) return min(max((step + 1) / 2 - distance, 0), 1) / step;
  if (distance < 1) return ((CUBIC_SLOPE + 2) * distance - (CUBIC_SLOPE + 3)) * (distance * distance) + 1;
  return CUBIC_SLOPE * (distance - 1) * ((distance - 2) * (distance - 2));
}

function centreOf(index: i32, step: f64): f64 {
  return (<f64>index + 0.5) * step - 0.5;
}

/** Returns the first of the four source pixels of the new pixel `index`. */
export function firstTap(index: i32, step: f64): i32 {
  return <i32>floor(centreOf(index, step)) - 1;
}

/** Returns the weight of one of them. The second takes up what rounding leaves over. */
export function tapWeight(filter: i32, index: i32, step: f64, tap: i32): i16 {
  const distance = abs(<f64>(firstTap(index, step) + tap) - centreOf(index, step));
  if (tap !== 1) return <i16>floor(<f64>UNITY * shareOf(filter, distance, step) + 0.5);
  const others = tapWeight(filter, index, step, 0) + tapWeight(filter, index, step, 2);
  return <i16>UNITY - others - tapWeight(filter, index, step, 3);
}
