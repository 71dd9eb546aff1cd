// The inspector, which comes to the front when a tile is selected.
import { ScanSearch } from "lucide-react";
import { useEffect } from "react";
import { useSession } from "../api/client";
import { tileKey } from "../tree/tiles";
import type { Feature } from "../workspace/feature";
import { raisePanel } from "../workspace/layout";
import { InspectorPanel } from "./InspectorPanel";

function FollowSelection() {
  const { selection } = useSession();
  const [tile, feature] = [tileKey(selection?.tile), selection?.feature?.index];
  useEffect(() => {
    if (tile) raisePanel("inspector");
  }, [tile, feature]);
  return null;
}

export const inspector: Feature = {
  panels: [
    {
      id: "inspector",
      title: "Inspector",
      icon: ScanSearch,
      home: "right",
      Content: InspectorPanel,
      shortcut: "Alt+4",
    },
  ],
  Background: FollowSelection,
};
