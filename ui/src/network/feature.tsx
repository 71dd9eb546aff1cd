// The list of requests, and the conditions that they run under.
import { ArrowDownUp, Gauge, WifiOff } from "lucide-react";
import { useSession } from "../api/client";
import { editConditions } from "../api/edits";
import { Badge } from "../controls/readouts";
import type { Feature } from "../workspace/feature";
import { showPanel } from "../workspace/layout";
import { ConditionsPanel, presetOf, REAL_NETWORK } from "./ConditionsPanel";
import { RequestsPanel } from "./RequestsPanel";
import "./network.css";

/** A simulation that was left on must not pass for a real fault. */
function SimulationStatus() {
  const preset = presetOf(useSession().conditions);
  if (preset?.value === REAL_NETWORK) return null;
  return (
    <button
      type="button"
      className="row"
      onClick={() => showPanel("conditions")}
    >
      <Badge tone="pending">
        Simulating: {preset?.label.toLowerCase() ?? "custom network"}
      </Badge>
    </button>
  );
}

export const network: Feature = {
  panels: [
    {
      id: "requests",
      title: "Requests",
      icon: ArrowDownUp,
      home: "bottom",
      Content: RequestsPanel,
      shortcut: "Alt+6",
    },
    {
      id: "conditions",
      title: "Conditions",
      icon: Gauge,
      home: "leftLower",
      Content: ConditionsPanel,
    },
  ],
  Status: SimulationStatus,
  commands: ({ conditions: { offline } }) => [
    {
      id: "network.offline",
      title: "Simulate offline",
      icon: WifiOff,
      menu: ["Debug", 4],
      checked: offline,
      run: () => editConditions({ offline: !offline }),
    },
  ],
};
