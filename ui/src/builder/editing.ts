// The tile in hand, and the edits to it, which go to the backend one after the other.
import { create } from "zustand";
import { call, isProblem } from "../api/client";
import type {
  ComposedTile,
  CompositionStart,
  TileEdit,
  TileFault,
} from "../api/generated";
import { messageOf } from "../controls/Toasts";
import { choosePaths } from "../files/choose";
import { activateLayer } from "../layers/active";
import { showPanel } from "../workspace/layout";

export const ROOT = "/root";

export const STEPS = {
  bounds: "Bounds",
  scheme: "Scheme",
  content: "Content",
  data: "Data",
  export: "Export",
};
export type Step = keyof typeof STEPS;

interface Hand {
  step: Step;
  /** The tile in hand, for each layer. */
  paths: Record<number, string>;
  /** Why the last edit was not made, and the control that asked for it. */
  refusal?: { control: string; text: string };
  /** Whether the wizard offers a new tileset although the active layer is composed. */
  starting?: boolean;
}

export const useHand = create<Hand>(() => ({ step: "bounds", paths: {} }));

export const takeTile = (layer: number, path: string) =>
  useHand.setState(({ paths }) => ({
    paths: { ...paths, [layer]: path },
    refusal: undefined,
  }));

export const useRefusal = (control: string) =>
  useHand(({ refusal }) =>
    refusal?.control === control ? refusal.text : undefined,
  );

/** What each step is given. */
export interface StepProps {
  tile: ComposedTile;
  /** The tile's own broken rules. */
  faults: TileFault[];
  /** A refusal shows at `control`. With `typed`, its edits in a row undo as one. */
  edit: (control: string, edit: TileEdit, typed?: boolean) => void;
}

let queue = Promise.resolve();
/** For each control that is being typed in, its latest edit: earlier ones that still wait are dropped. */
const latest = new Map<string, TileEdit>();

export function editTile(
  tile: { layer: number; path: string },
  control: string,
  edit: TileEdit,
  typed = false,
) {
  const key = `${tile.layer} ${tile.path} ${control}`;
  if (typed) latest.set(key, edit);
  queue = queue.then(async () => {
    if (typed && latest.get(key) !== edit) return;
    latest.delete(key);
    try {
      const gesture = typed ? control : null;
      const path = await call("editTile", { tile, edit, gesture });
      if (path === tile.path) useHand.setState({ refusal: undefined });
      else takeTile(tile.layer, path);
    } catch (thrown) {
      if (isProblem(thrown, "cancelled")) return;
      const { message, place, help } = messageOf(thrown);
      const text = `${place ? `${place}: ` : ""}${message}${help ? `; ${help}` : ""}`;
      useHand.setState({ refusal: { control, text } });
    }
  });
}

export async function compose(start: CompositionStart) {
  const layer = await call("compose", { start });
  activateLayer(layer);
  takeTile(layer, ROOT);
  useHand.setState({ step: "bounds", starting: false });
  showPanel("builder");
}

export const chooseContents = (kind: "file" | "files") =>
  choosePaths({ kind, title: "Choose a model, point cloud or tileset" });
