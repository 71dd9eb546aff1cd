// Rasters as overlays: the values under the pointer, and the virtual texture's panel.
import { Grid3x3 } from "lucide-react";
import type { Feature } from "../workspace/feature";
import { PointerValues } from "./PointerValues";
import { TexturePanel } from "./TexturePanel";

export const overlays: Feature = {
  panels: [
    {
      id: "texture",
      title: "Virtual texture",
      icon: Grid3x3,
      home: "bottom",
      Content: TexturePanel,
      onDemand: true,
    },
  ],
  Status: PointerValues,
};
