// The builder wizard: composing a tileset tile by tile, or editing someone else's.
import { Blocks, Pencil } from "lucide-react";
import { activeLayer } from "../layers/active";
import type { Feature } from "../workspace/feature";
import { showPanel } from "../workspace/layout";
import { BuilderPanel } from "./BuilderPanel";
import { compose, useHand } from "./editing";

export const builder: Feature = {
  panels: [
    {
      id: "builder",
      title: "Builder",
      icon: Blocks,
      home: "leftLower",
      onDemand: true,
      Content: BuilderPanel,
    },
  ],
  commands: ({ layers }) => [
    {
      id: "add.composed",
      title: "Compose a tileset…",
      icon: Blocks,
      menu: ["File", 2],
      run: () => {
        useHand.setState({ starting: true });
        showPanel("builder");
      },
    },
    {
      id: "builder.edit",
      title: "Edit selected tileset",
      icon: Pencil,
      menu: ["Edit", 2],
      enabled: layers.some(({ info }) => info?.kind === "3dtiles"),
      run: async () => {
        const layer = activeLayer();
        if (layer?.composition === null)
          await compose({ type: "layer", layer: layer.id });
        useHand.setState({ starting: false });
        showPanel("builder");
      },
    },
  ],
};
