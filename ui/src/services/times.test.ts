import { expect, test } from "vitest";
import { instants } from "./times";

test("a range has a step for each period, as precise as its start", () => {
  expect(instants(["2024-02-28/2024-03-01/P1D", "2025-01-01"])).toEqual([
    "2024-02-28",
    "2024-02-29",
    "2024-03-01",
    "2025-01-01",
  ]);
  expect(instants(["2023-11/2024-01/P1M"])).toEqual([
    "2023-11",
    "2023-12",
    "2024-01",
  ]);
  expect(instants(["2024-01-01T00:00:00Z/2024-01-01T00:12:00Z/PT5M"])).toEqual([
    "2024-01-01T00:00:00Z",
    "2024-01-01T00:05:00Z",
    "2024-01-01T00:10:00Z",
  ]);
});

test("a long series keeps its latest steps, and an open one its known end", () => {
  const steps = instants(["1995-01-01/2013-12-31/PT5M"]);
  expect([steps.length, steps.at(-1)]).toEqual([2000, "2013-12-31T00:00:00Z"]);
  expect(instants(["2020-01-01/.."])).toEqual(["2020-01-01"]);
});

test("a period too fine to count gives only the ends", () => {
  expect(instants(["1995-01-01/2013-12-31/PT0.000000001S"])).toEqual([
    "1995-01-01",
    "2013-12-31",
  ]);
});
