import { expect, test } from "vitest";
import { timeAxis } from "./timeAxis";

test("one burst fills the axis evenly", () => {
  const { at, bursts } = timeAxis([
    [1100, 1400],
    [1000, 1200],
  ]);
  expect(bursts).toEqual([[1000, 1400]]);
  expect([900, 1000, 1100, 1400, 2000].map(at)).toEqual([0, 0, 0.25, 1, 1]);
});

test("an idle minute takes a sliver, and both bursts keep one scale", () => {
  const { at } = timeAxis([
    [0, 100],
    [60_000, 60_300],
  ]);
  expect(at(60_000) - at(100)).toBeCloseTo(0.025);
  expect(at(60_300) - at(60_000)).toBeCloseTo(3 * at(100));
  expect(at(60_300)).toBeCloseTo(1);
});

test("no spans, or an instant, give finite places", () => {
  expect([timeAxis([]).at(5), timeAxis([[5, 5]]).at(5)]).toEqual([0, 0]);
});
