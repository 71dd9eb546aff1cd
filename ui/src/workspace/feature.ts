// What a feature adds to the studio. Write one of these, and list it in `features.ts`.
import type { LucideIcon } from "lucide-react";
import { createContext, useContext, type ComponentType } from "react";
import type { Session } from "../api/generated";

export interface Feature {
  panels?: Panel[];
  /** Asked again whenever the session changes, so that titles and states can follow it. */
  commands?: (session: Session) => Command[];
  /** Shown in the status bar. */
  Status?: ComponentType;
  /** Always mounted, for what watches the session or lies over the whole window. */
  Background?: ComponentType;
}

/** Where a panel first opens. Panels of one home share its tabs. */
export type Home =
  "centre" | "left" | "leftLower" | "right" | "rightLower" | "bottom";

export interface Panel {
  id: string;
  title: string;
  icon: LucideIcon;
  home: Home;
  /** While its tab is hidden it keeps its state, but its effects do not run. */
  Content: ComponentType;
  /** Left out of the first layout; opened from the Window menu or by `showPanel`. */
  onDemand?: boolean;
  /** No other panel comes in front of it unless the user asks for that. */
  holdsFront?: boolean;
  /** Pixels to which `showPanel` widens its home, if that is narrower. */
  width?: number;
  shortcut?: string;
}

export const MENUS = ["File", "Edit", "View", "Go", "Debug", "Window"] as const;

/** One action, offered by a menu, the palette, its shortcut and any `CommandButton`. */
export interface Command {
  id: string;
  title: string;
  /** May be async; a failure becomes a message. */
  run: () => unknown;
  /** The menu, and the group in it: groups are in ascending order, with lines between. */
  menu?: [(typeof MENUS)[number], number];
  /** Such as `Mod+Shift+S` or `F`; `Mod` is Ctrl, or Command on a Mac. */
  shortcut?: string;
  icon?: LucideIcon;
  enabled?: boolean;
  checked?: boolean;
}

export const CommandsContext = createContext<Command[]>([]);
export const useCommands = () => useContext(CommandsContext);
