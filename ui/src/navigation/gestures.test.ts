import { expect, test } from "vitest";
import { releaseVelocity, twoFingers } from "./gestures";

test("a drag's speed is that of its end, and none after a rest", () => {
  const slowThenFast = [
    { x: 0, y: 0, time: 0 },
    { x: 10, y: 0, time: 400 },
    { x: 30, y: 10, time: 450 },
    { x: 60, y: -20, time: 500 },
  ];
  expect(releaseVelocity(slowThenFast, 510)).toEqual({ x: 500, y: -200 });
  expect(releaseVelocity(slowThenFast, 600)).toBeUndefined();
  expect(releaseVelocity(slowThenFast.slice(0, 2), 400)).toBeUndefined();
});

test("two fingers zoom by their spread and turn by their twist", () => {
  const level = [
    { x: 60, y: 100 },
    { x: 140, y: 100 },
  ];
  const upright = [
    { x: 100, y: 50 },
    { x: 100, y: 150 },
  ];
  expect(twoFingers(level, upright)).toEqual([
    { type: "zoom", x: 100, y: 100, notches: 1 },
    { type: "nudge", dx: -100 * Math.PI, dy: 0, drag: "orbit" },
  ]);
  expect(twoFingers(level.slice(1), upright)).toEqual([]);
});
