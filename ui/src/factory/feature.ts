// The factory wizard: from any source to an exported tileset, beside the running preview.
import { WandSparkles } from "lucide-react";
import type { Feature } from "../workspace/feature";
import { FactoryPanel } from "./FactoryPanel";
import { openWizard } from "./state";

export const factory: Feature = {
  panels: [
    {
      id: "factory",
      title: "Wizard",
      icon: WandSparkles,
      home: "right",
      Content: FactoryPanel,
      onDemand: true,
      holdsFront: true,
      width: 350,
    },
  ],
  commands: () => [
    {
      id: "add.factory",
      title: "Tile data with the wizard…",
      icon: WandSparkles,
      menu: ["File", 2],
      run: () => openWizard(),
    },
  ],
};
