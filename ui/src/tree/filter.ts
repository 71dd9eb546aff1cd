// Which tiles the tree shows; other panels may set it too.
import { create } from "zustand";
import type { TreeFilter } from "../api/generated";
import { showPanel } from "../workspace/layout";

export const useTreeFilter = create<{ filter: TreeFilter; search: string }>(
  () => ({ filter: "all", search: "" }),
);

export function showInTree(filter: TreeFilter) {
  useTreeFilter.setState({ filter, search: "" });
  showPanel("tree");
}
