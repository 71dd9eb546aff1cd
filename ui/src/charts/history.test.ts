import { expect, test } from "vitest";
import type { Status } from "../api/generated";
import { extended, WINDOW_MS } from "./history";

const history = (...figures: [now: number, requests: number][]) =>
  figures
    .map(
      ([now, requests]) =>
        ({ now, requests, cacheHits: requests / 2 }) as Status,
    )
    .reduce(extended, []);

test("rates are per second", () => {
  expect(
    history([0, 0], [500, 10], [1000, 20], [1500, 40]).at(-1),
  ).toMatchObject({ requestsPerSecond: 30, hitsPerSecond: 15 });
});

test("an idle hour does not push the earlier activity out of the chart", () => {
  expect(
    history([0, 0], [100, 0], [3_600_000, 0]).map(({ time }) => time),
  ).toEqual([0, 100, 600]);
});

test("only the last half minute is kept", () => {
  const samples = history(
    ...Array.from({ length: 400 }, (_, index): [number, number] => [
      index * 100,
      0,
    ]),
  );
  expect(samples).toHaveLength(WINDOW_MS / 100 + 1);
});
