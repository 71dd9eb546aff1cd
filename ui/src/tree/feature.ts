// The tile tree, its icicle chart, and the commands on the selected tile.
import {
  ChartNoAxesGantt,
  Crosshair,
  Focus,
  Layers2,
  ListTree,
  Search,
} from "lucide-react";
import { call } from "../api/client";
import { editDisplay } from "../api/edits";
import type { Feature } from "../workspace/feature";
import { showPanel } from "../workspace/layout";
import { IciclePanel } from "./IciclePanel";
import { flyToTile, isolateLevel, isolateTile } from "./tiles";
import { TreePanel } from "./TreePanel";

export const tree: Feature = {
  panels: [
    {
      id: "tree",
      title: "Tile tree",
      icon: ListTree,
      home: "leftLower",
      Content: TreePanel,
      shortcut: "Alt+3",
    },
    {
      id: "icicle",
      title: "Icicle",
      icon: ChartNoAxesGantt,
      home: "bottom",
      Content: IciclePanel,
    },
  ],
  commands: ({ selection, display: { isolate } }) => {
    const tile = selection?.tile;
    const showAll = () => editDisplay({ isolate: null });
    return [
      {
        id: "tile.find",
        title: "Search tiles",
        icon: Search,
        shortcut: "Mod+F",
        menu: ["Edit", 3],
        run: () => showPanel("tree", '[type="search"]'),
      },
      {
        id: "tile.fly",
        title: "Fly to selected tile",
        icon: Crosshair,
        shortcut: "F",
        menu: ["Go", 1],
        enabled: !!tile,
        run: () => tile && flyToTile(tile),
      },
      {
        id: "tile.isolate",
        title: "Isolate selected tile",
        icon: Focus,
        shortcut: "I",
        menu: ["Debug", 3],
        enabled: !!tile || isolate?.type === "tile",
        checked: isolate?.type === "tile",
        run: () =>
          isolate?.type === "tile" ? showAll() : tile && isolateTile(tile),
      },
      {
        id: "tile.isolateLevel",
        title: "Isolate selected tile's level",
        icon: Layers2,
        shortcut: "Shift+I",
        menu: ["Debug", 3],
        enabled: !!tile || isolate?.type === "level",
        checked: isolate?.type === "level",
        run: async () => {
          if (isolate?.type === "level") showAll();
          else if (tile)
            isolateLevel((await call("inspect", { tile })).row.depth);
        },
      },
    ];
  },
};
