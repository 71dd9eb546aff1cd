// The tileset doctor: checking, repairing and comparing.
import { GitCompare, Stethoscope, Wrench } from "lucide-react";
import { activeLayer } from "../layers/active";
import type { Feature } from "../workspace/feature";
import { showPanel } from "../workspace/layout";
import { ComparePanel } from "./ComparePanel";
import { check, ProblemsPanel } from "./ProblemsPanel";
import { RepairPanel } from "./RepairPanel";
import "./doctor.css";

function checkLayer() {
  const layer = activeLayer()?.id;
  showPanel("problems");
  if (layer !== undefined) check(layer);
}

export const doctor: Feature = {
  panels: [
    {
      id: "problems",
      title: "Problems",
      icon: Stethoscope,
      home: "bottom",
      Content: ProblemsPanel,
    },
    {
      id: "repair",
      title: "Repair",
      icon: Wrench,
      home: "rightLower",
      Content: RepairPanel,
      onDemand: true,
    },
    {
      id: "compare",
      title: "Compare",
      icon: GitCompare,
      home: "bottom",
      Content: ComparePanel,
      onDemand: true,
    },
  ],
  commands: ({ layers }) => [
    {
      id: "doctor.check",
      title: "Check layer for problems",
      icon: Stethoscope,
      shortcut: "F7",
      menu: ["Debug", 0],
      enabled: layers.length > 0,
      run: checkLayer,
    },
    {
      id: "doctor.repair",
      title: "Repair layer…",
      icon: Wrench,
      menu: ["Debug", 0],
      enabled: layers.length > 0,
      run: () => showPanel("repair"),
    },
    {
      id: "doctor.compare",
      title: "Compare layer with an earlier tileset…",
      icon: GitCompare,
      menu: ["Debug", 0],
      enabled: layers.length > 0,
      run: () => showPanel("compare"),
    },
  ],
};
