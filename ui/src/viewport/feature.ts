// The viewport and its display modes.
import {
  Box,
  Boxes,
  Globe,
  Grid3x3,
  ScanText,
  Snowflake,
  Tag,
} from "lucide-react";
import { editDisplay } from "../api/edits";
import type { Command, Feature } from "../workspace/feature";
import { LoadingStatus } from "./LoadingStatus";
import { COLOUR_MODES, PIXELS_PER_RATIO } from "./modes";
import { ViewportPanel } from "./ViewportPanel";

const SWITCHES = [
  { mode: "tileVolumes", title: "Tile volumes", icon: Box, shortcut: "V" },
  {
    mode: "contentVolumes",
    title: "Content volumes",
    icon: Boxes,
    shortcut: "Shift+V",
  },
  { mode: "wireframe", title: "Wireframe", icon: Grid3x3, shortcut: "W" },
  { mode: "labels", title: "Tile labels", icon: Tag, shortcut: "L" },
  {
    mode: "symbolBoxes",
    title: "Label boxes",
    icon: ScanText,
    shortcut: "Shift+L",
  },
  { mode: "frozen", title: "Freeze selection", icon: Snowflake, shortcut: "Z" },
] as const;

export const viewport: Feature = {
  panels: [
    {
      id: "viewport",
      title: "Viewport",
      icon: Globe,
      home: "centre",
      Content: ViewportPanel,
      shortcut: "Alt+1",
    },
  ],
  Status: LoadingStatus,
  commands: ({ display }) => [
    ...SWITCHES.map(({ mode, ...look }): Command => ({
      ...look,
      id: `view.${mode}`,
      menu: ["View", 1],
      checked: display[mode],
      run: () => editDisplay({ [mode]: !display[mode] }),
    })),
    ...COLOUR_MODES.map(({ value, label }): Command => ({
      id: `view.colour.${value}`,
      title: `Colour by ${label.toLowerCase()}`,
      menu: ["View", 2],
      checked: display.colorBy === value,
      run: () => editDisplay({ colorBy: value }),
    })),
    {
      id: "view.factorOne",
      title: "Errors as error ÷ distance, not pixels",
      menu: ["View", 3],
      checked: display.factorOne,
      run: () =>
        editDisplay({
          factorOne: !display.factorOne,
          maxSse: display.factorOne
            ? display.maxSse * PIXELS_PER_RATIO
            : display.maxSse / PIXELS_PER_RATIO,
        }),
    },
  ],
};
