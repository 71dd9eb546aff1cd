// The arithmetic of gestures: how fast a drag ends, and what two fingers ask for.
import type { ViewportInput } from "../api/generated";

export interface Point {
  x: number;
  y: number;
}

/** Where the pointer was, and when, in milliseconds. */
export interface Sample extends Point {
  time: number;
}

/** The last stretch of a drag that sets its speed, and the rest after which it has none. */
const [STRETCH_MS, REST_MS] = [100, 60];
/** As the backend has them: what a notch zooms by, and the pixels of a drag that orbit a radian. */
const [NOTCH_SCALE, PIXELS_PER_RADIAN] = [1.25, 200];

/** The notches of the wheel that magnify by `scale`. */
export const notchesOf = (scale: number) =>
  Math.log(scale) / Math.log(NOTCH_SCALE);

/** The pixels a second at which a drag was let go at `time`; none where it had come to rest. */
export function releaseVelocity(
  trail: Sample[],
  time: number,
): Point | undefined {
  const last = trail.at(-1);
  if (!last || time - last.time > REST_MS) return undefined;
  const first = trail.find((sample) => last.time - sample.time <= STRETCH_MS);
  if (!first || first === last) return undefined;
  // A burst of events within one frame is no measure of speed.
  const seconds = Math.max(last.time - first.time, 16) / 1000;
  return { x: (last.x - first.x) / seconds, y: (last.y - first.y) / seconds };
}

/** Spreading zooms between the fingers, twisting turns, and moving both up or down tilts. */
export function twoFingers(before: Point[], after: Point[]): ViewportInput[] {
  const [from, to] = [before, after].map(
    ([a, b]) =>
      a &&
      b && {
        x: (a.x + b.x) / 2,
        y: (a.y + b.y) / 2,
        spread: Math.hypot(b.x - a.x, b.y - a.y),
        angle: Math.atan2(b.y - a.y, b.x - a.x),
      },
  );
  if (!from?.spread || !to?.spread) return [];
  const twist = to.angle - from.angle;
  return [
    {
      type: "zoom",
      x: to.x,
      y: to.y,
      notches: notchesOf(to.spread / from.spread),
    },
    {
      type: "nudge",
      // The ground turns with the fingers, so the heading turns against them.
      dx: -Math.atan2(Math.sin(twist), Math.cos(twist)) * PIXELS_PER_RADIAN,
      dy: to.y - from.y,
      drag: "orbit",
    },
  ];
}
