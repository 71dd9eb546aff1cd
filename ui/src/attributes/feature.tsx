// The attribute table, for the active layer.
import { Table2 } from "lucide-react";
import { Empty } from "../controls/readouts";
import { useActiveLayer } from "../layers/active";
import type { Feature } from "../workspace/feature";
import { AttributeTable } from "./AttributeTable";

function AttributesPanel() {
  const layer = useActiveLayer();
  return layer?.info ? (
    <AttributeTable key={layer.id} layer={layer} />
  ) : (
    <Empty icon={Table2} title="No open layer">
      Add a layer to list, sort and query its features.
    </Empty>
  );
}

export const attributes: Feature = {
  panels: [
    {
      id: "attributes",
      title: "Attributes",
      icon: Table2,
      home: "bottom",
      Content: AttributesPanel,
      onDemand: true,
      shortcut: "Alt+A",
    },
  ],
};
