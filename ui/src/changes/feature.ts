// The change plan, and pausing and stepping the engine.
import {
  GitCommitHorizontal,
  ListChecks,
  Pause,
  Play,
  StepForward,
} from "lucide-react";
import { call } from "../api/client";
import type { Feature } from "../workspace/feature";
import { ChangesPanel } from "./ChangesPanel";

export const changes: Feature = {
  panels: [
    {
      id: "changes",
      title: "Change plan",
      icon: GitCommitHorizontal,
      home: "bottom",
      Content: ChangesPanel,
      shortcut: "Alt+5",
    },
  ],
  commands: ({ paused, replay }) => {
    const live = {
      menu: ["Debug", 1] as ["Debug", number],
      enabled: replay === null,
    };
    return [
      {
        ...live,
        id: "engine.pause",
        title: paused ? "Resume the engine" : "Pause the engine",
        icon: paused ? Play : Pause,
        shortcut: "F8",
        run: () => call("pause", { paused: !paused }),
      },
      {
        ...live,
        id: "engine.stage",
        title: "Stage once: select tiles and plan changes",
        icon: ListChecks,
        shortcut: "F9",
        run: () => call("step", { phase: "stage" }),
      },
      {
        ...live,
        id: "engine.map",
        title: "Map once: start and complete changes",
        icon: StepForward,
        shortcut: "Shift+F9",
        run: () => call("step", { phase: "map" }),
      },
    ];
  },
};
