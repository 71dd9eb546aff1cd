import { expect, test, vi } from "vitest";
import { editLayer } from "./edits";
import type { Layer } from "./generated";

const layerWith = (filter: string) =>
  ({ id: 1, settings: { filter, weight: 1 } }) as Layer;

const call = vi.hoisted(() => vi.fn(() => Promise.resolve()));
vi.mock("./client", () => ({
  call,
  currentSession: () => ({ layers: [layerWith("newer")] }),
}));

test("an edit through an outdated layer keeps what was changed since", () => {
  editLayer(layerWith("older"), () => ({ weight: 2 }));
  expect(call).toHaveBeenCalledWith("setLayerSettings", {
    layer: 1,
    settings: { filter: "newer", weight: 2 },
    gesture: null,
  });
});
