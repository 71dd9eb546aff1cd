// Layers: adding them, listing them, and their settings.
import {
  Building2,
  FilePlus2,
  FolderPlus,
  Layers,
  Link,
  Scan,
  SlidersHorizontal,
  Trash2,
} from "lucide-react";
import { send } from "../api/client";
import type { Layer } from "../api/generated";
import type { Feature } from "../workspace/feature";
import { flyToLayer } from "./actions";
import { activeLayer } from "./active";
import { addFiles, addFolder, addInputs, addUrl } from "./adding";
import { DropTarget } from "./DropTarget";
import { LayerPanel } from "./LayerPanel";
import { LayersPanel } from "./LayersPanel";

const onActiveLayer = (act: (layer: Layer) => void) => () => {
  const layer = activeLayer();
  if (layer) act(layer);
};

export const layers: Feature = {
  panels: [
    {
      id: "layers",
      title: "Layers",
      icon: Layers,
      home: "left",
      Content: LayersPanel,
      shortcut: "Alt+2",
    },
    {
      id: "layer",
      title: "Settings",
      icon: SlidersHorizontal,
      home: "right",
      Content: LayerPanel,
    },
  ],
  Background: DropTarget,
  commands: (session) => {
    const enabled = session.layers.length > 0;
    return [
      {
        id: "add.files",
        title: "Add data…",
        icon: FilePlus2,
        shortcut: "Mod+D",
        menu: ["File", 2],
        run: addFiles,
      },
      {
        id: "add.folder",
        title: "Add folder…",
        icon: FolderPlus,
        menu: ["File", 2],
        run: addFolder,
      },
      {
        id: "add.url",
        title: "Add from a URL…",
        icon: Link,
        shortcut: "Mod+U",
        menu: ["File", 2],
        run: addUrl,
      },
      {
        id: "add.sample",
        title: "Add the sample town",
        icon: Building2,
        menu: ["File", 2],
        run: () => addInputs(["sample:town"]),
      },
      {
        id: "layer.fly",
        title: "Fly to selected layer",
        icon: Scan,
        shortcut: "Shift+F",
        menu: ["Go", 1],
        enabled,
        run: onActiveLayer(flyToLayer),
      },
      {
        id: "layer.remove",
        title: "Remove selected layer",
        icon: Trash2,
        menu: ["Edit", 2],
        enabled,
        run: onActiveLayer(({ id }) => send("removeLayer", { layer: id })),
      },
    ];
  },
};
