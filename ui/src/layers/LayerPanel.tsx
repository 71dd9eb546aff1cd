// The active layer: what is wrong with it, how it is tiled, and what its source holds.
import { Ellipsis, SlidersHorizontal } from "lucide-react";
import { Toolbar } from "../controls/Button";
import { MenuButton } from "../controls/Menu";
import { Empty } from "../controls/readouts";
import { layerMenu } from "./actions";
import { useActiveLayer } from "./active";
import { LayerNotices } from "./LayerNotices";
import { LayerSections } from "./sections";

export function LayerPanel() {
  const layer = useActiveLayer();
  if (!layer)
    return (
      <Empty icon={SlidersHorizontal} title="No layer">
        Add a layer to choose its height field and tiling.
      </Empty>
    );
  return (
    <>
      <Toolbar label="Layer">
        <h2 className="grow clip layer-title">{layer.name}</h2>
        <MenuButton
          label="More"
          icon={Ellipsis}
          items={() => layerMenu(layer)}
        />
      </Toolbar>
      <div className="scroll layer-settings" key={layer.id}>
        <LayerNotices layer={layer} />
        <LayerSections layer={layer} />
      </div>
    </>
  );
}
