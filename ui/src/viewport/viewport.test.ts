import { expect, test } from "vitest";
import type { ViewportInput } from "../api/generated";
import { enqueue } from "./input";
import { cutouts } from "./surface";

test("only what lies on the surface is cut out, in whole pixels", () => {
  const surface = { x: 100, y: 50, width: 400, height: 300 };
  const straddling = { x: 80, y: 60.5, width: 50.2, height: 20 };
  const beside = { x: 0, y: 0, width: 100, height: 500 };
  const hidden = { x: 200.5, y: 200.5, width: 0, height: 0 };
  expect(cutouts(surface, [straddling, beside, hidden])).toEqual([
    { x: 100, y: 60, width: 31, height: 21 },
  ]);
});

test("waiting moves and zooms merge, but never across a press", () => {
  const queue: ViewportInput[] = [];
  const move = (x: number): ViewportInput => ({ type: "move", x, y: 0 });
  const zoom = (notches: number): ViewportInput => ({
    type: "zoom",
    x: 0,
    y: 0,
    notches,
  });
  for (const input of [
    move(1),
    move(2),
    { type: "up" } as const,
    move(3),
    zoom(1),
    zoom(2),
  ])
    enqueue(queue, input);
  expect(queue).toEqual([move(2), { type: "up" }, move(3), zoom(3)]);
});
