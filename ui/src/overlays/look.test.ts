import { expect, test } from "vitest";
import { clipped, colourAt, shownBands, type Rgb } from "./look";

const named = (...names: string[]) => names.map((name) => ({ name }));

test("bands that are named for colours are shown as those", () => {
  expect(shownBands([], named("Blue", "Green", "Red"))).toEqual([2, 1, 0]);
  expect(shownBands([], named("1", "2", "3", "4"))).toEqual([0, 1, 2]);
  expect(shownBands([], named("1", "2"))).toEqual([0]);
  expect(shownBands([7], named("1", "2"))).toEqual([1]);
});

test("clipping leaves out the thin tails of a histogram", () => {
  const histogram = [1, 0, 48, 50, 1];
  expect(clipped({ range: [0, 50], histogram }, 0.02)).toEqual([20, 40]);
  expect(clipped({ range: [0, 50], histogram }, 0)).toEqual([0, 50]);
});

test("a ramp runs evenly through its colours, and none is grey", () => {
  const ramp: Rgb[] = [
    [0, 0, 0],
    [200, 0, 0],
    [200, 100, 0],
  ];
  expect(colourAt(ramp, 0.25)).toEqual("rgb(100 0 0)");
  expect(colourAt(ramp, 0.75)).toEqual("rgb(200 50 0)");
  expect(colourAt(ramp, 1)).toEqual("rgb(200 100 0)");
  expect(colourAt([], 0.2)).toEqual("rgb(51 51 51)");
});
