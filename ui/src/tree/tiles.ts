// What can be done with a tile, from any panel that shows one.
import {
  ChevronsDownUp,
  ChevronsUpDown,
  Crosshair,
  Focus,
  Layers2,
} from "lucide-react";
import { send } from "../api/client";
import { editDisplay } from "../api/edits";
import type { TileRef, TreeRow } from "../api/generated";
import type { MenuItems } from "../controls/Menu";
import { number, pixels } from "../units/format";

export const tileKey = (tile?: TileRef | null) =>
  tile ? `${tile.layer}:${tile.path}` : "";

export const selectTile = (tile: TileRef) => send("select", { tile });
export const flyToTile = (tile: TileRef) =>
  send("flyTo", { target: { type: "tile", tile } });
export const isolateTile = (tile: TileRef) =>
  editDisplay({ isolate: { type: "tile", tile } });
export const isolateLevel = (depth: number) =>
  editDisplay({ isolate: { type: "level", depth } });

/** A null error is infinite: the camera is inside the volume. */
export function spelledSse(sse: number | null, factorOne: boolean): string {
  return factorOne ? number(sse ?? Infinity) : pixels(sse ?? Infinity);
}

export function tileMenu({ tile, depth, foldable }: TreeRow): MenuItems {
  return [
    {
      label: "Fly to tile",
      icon: Crosshair,
      shortcut: "Enter",
      run: () => flyToTile(tile),
    },
    {
      label: "Isolate tile",
      icon: Focus,
      shortcut: "I",
      run: () => isolateTile(tile),
    },
    {
      label: `Isolate level ${depth}`,
      icon: Layers2,
      shortcut: "Shift+I",
      run: () => isolateLevel(depth),
    },
    null,
    {
      label: "Unfold all below",
      icon: ChevronsUpDown,
      shortcut: "*",
      enabled: foldable,
      run: () => send("unfold", { tile, open: true, deep: true }),
    },
    {
      label: "Fold all below",
      icon: ChevronsDownUp,
      enabled: foldable,
      run: () => send("unfold", { tile, open: false, deep: true }),
    },
  ];
}
