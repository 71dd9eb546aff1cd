import { expect, test } from "vitest";
import type { IcicleCell } from "../api/generated";
import { cellAt, neighbour } from "./icicle";

const cell = (
  path: string,
  depth: number,
  start: number,
  width: number,
): IcicleCell => ({
  path,
  label: path,
  depth,
  start,
  width,
  state: "cold",
  bytes: 0,
});
const [root, left, right, leaf] = [
  cell("root", 0, 0, 1),
  cell("left", 1, 0, 0.25),
  cell("right", 1, 0.25, 0.75),
  cell("leaf", 2, 0.25, 0.75),
];
const cells = [root, left, right, leaf];

test("a point finds the cell drawn there", () => {
  const chart = { cells, width: 400, height: 60 };
  expect([
    cellAt(chart, 399, 19),
    cellAt(chart, 99, 20),
    cellAt(chart, 100, 20),
    cellAt(chart, 50, 50),
  ]).toEqual([root, left, right, undefined]);
});

test("arrows walk to parent, first child and siblings", () => {
  const from = (start: IcicleCell) =>
    ["ArrowUp", "ArrowDown", "ArrowLeft", "ArrowRight"].map((key) =>
      neighbour(cells, start, key),
    );
  expect(from(right)).toEqual([root, leaf, left, undefined]);
  expect(from(left)).toEqual([root, undefined, undefined, right]);
});
