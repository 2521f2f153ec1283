/** Curves above a halftone screen, with blank and solid areas: something for every kind of prediction. */
export function scene(width, height) {
  return Uint8Array.from({ length: width * height }, (_, i) => {
    const [x, y] = [i % width, Math.floor(i / width)];
    if (y > height / 2) return (((x % 7) + 1) * (y * y + 3) * 2654435761) % 97 < 45;
    if (y % 20 > 15 || x > width * 0.8) return x > width * 0.9;
    return (x * x + 3 * y * y) % (90 + 5 * y) < 30 + (x >> 3);
  });
}

export const SMALL = [45, 26];

const fromBase64 = (text) => new Uint8Array(Buffer.from(text, "base64"));

/** `scene(...SMALL)` as pbmtojbg codes it. */
export const JBIG_STREAMS = {
  sequential: fromBase64(`
    AAABAAAAAC0AAAAaAAAACQgAAxz6uwZqayVNATt/c/1dhsQbOp/iyCYFpRvuV19r7ECtP3gqWMHPbGXZq/8COEqUJudV06kWKcpPp29VhMUrIDUB
    8CI39E5IFeqBBXH/AJaIdIT/AhBtM2GyXHChtbRb7HRkZMWdirYH101JOP8C`),
  progressive: fromBase64(`
    AAIBAAAAAC0AAAAaAAAAAwgAAxzjBdWS0P8CHq02yNz/AuKU/wIXK1BZiS01KFJwdOaKaJD/AlMf1HrLq+I9y8ansFwKgP8CK2D/Ah1cTGIqJrLx
    I9YQTeeXrjgv59HbIt8MKw1Vl0BDfuVNP1zgBkBtYso/8aQHZTd5rrk1KUT/AjqnH+1vp8RB5HmICevq4xNYVaPFgScdV5RqPKOvHzmqotliLlhC
    s8dtZPWA/wLkv463lD2cnYD/Ag==`),
  shortened: fromBase64(`
    AAABAAAAAC0AAABjAAAACQgAA2j/BwAAAARub3Rl/wAgBuGnLpKnSAzTG1RLSwOv5j5eHVdYkuBWF+RTiGI+yVAX1WnGInaEZ7T/A7evsuAZOH0D
    6BLs1UFd5ZEHuDCD9GaaVnyTMb+IhGMmRlkPHuz/A+KcAKZF2KkrY8vmz8kE4O42KPiafuiY/wP/BQAAABr/Ag==`),
};
