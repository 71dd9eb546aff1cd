// The style editor, for the active layer.
import { Paintbrush } from "lucide-react";
import { Empty } from "../controls/readouts";
import { useActiveLayer } from "../layers/active";
import { LayerSections } from "../layers/sections";
import { isRaster } from "../overlays/look";
import type { Feature } from "../workspace/feature";
import { ChainEditor } from "./ChainEditor";

function StylePanel() {
  const layer = useActiveLayer();
  if (layer && isRaster(layer))
    return (
      <div className="scroll layer-settings" key={layer.id}>
        <LayerSections layer={layer} step="style" />
      </div>
    );
  return layer ? (
    <ChainEditor key={layer.id} layer={layer} />
  ) : (
    <Empty icon={Paintbrush} title="No layer">
      Add a layer to colour and filter its features.
    </Empty>
  );
}

export const styling: Feature = {
  panels: [
    {
      id: "style",
      title: "Style",
      icon: Paintbrush,
      home: "right",
      Content: StylePanel,
    },
  ],
};
