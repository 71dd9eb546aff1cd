import { expect, test } from "vitest";
import type { ChangeRow } from "../api/generated";
import { isOpen, linesOf } from "./grouping";

function change(id: number, fields: Partial<ChangeRow>): ChangeRow {
  return {
    key: `${id}`,
    id,
    set: null,
    tile: { layer: 1, path: `${id}` },
    label: `${id}`,
    kind: "add",
    status: "completed",
    planned: id,
    started: id + 1,
    ended: id + 10,
    phases: { fetch: null, decode: null, upload: null },
    failure: null,
    ...fields,
  };
}

const changes = [
  change(1, { set: "a" }),
  change(2, {}),
  change(3, {
    set: "a",
    kind: "remove",
    status: "pending",
    started: null,
    ended: null,
  }),
];

test("the newest comes first, and a set's changes stay together", () => {
  expect(
    linesOf(changes, () => true).map(({ key, role }) => [key, role]),
  ).toEqual([
    ["2", "alone"],
    ["set a", "set"],
    ["1", "member"],
    ["3", "member"],
  ]);
});

test("a set has not ended while one of its changes is open, and is filtered whole", () => {
  const [set, ...members] = linesOf(changes, isOpen);
  expect(set).toMatchObject({
    status: "pending",
    planned: 1,
    started: 2,
    ended: null,
  });
  expect(members).toHaveLength(2);
});
