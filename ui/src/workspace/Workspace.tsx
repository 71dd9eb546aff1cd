// The whole window: title bar, dock and status bar, filled by the features.
import type { SerializedDockview } from "dockview-react";
import { Search } from "lucide-react";
import { useMemo } from "react";
import { useSession } from "../api/client";
import { inWindow } from "../api/shell";
import { Dialogs } from "../controls/Dialog";
import { Toasts } from "../controls/Toasts";
import { Tooltips } from "../controls/Tooltips";
import { ProjectTitle } from "../project/ProjectTitle";
import logo from "../theme/logo.svg";
import { CommandButton, useShortcuts } from "./commands";
import { Dock } from "./Dock";
import {
  CommandsContext,
  type Command,
  type Feature,
  type Panel,
} from "./feature";
import {
  closeActivePanel,
  focusNextPanel,
  resetLayout,
  showPanel,
  toggleMaximised,
} from "./layout";
import { MenuBar, NativeMenus } from "./MenuBar";
import { showPalette } from "./Palette";
import { spelled } from "./shortcuts";
import "./workspace.css";

const PALETTE_KEYS = "Mod+K";

function windowCommands(panels: Panel[]): Command[] {
  return [
    ...panels.map(({ id, title, icon, shortcut }): Command => ({
      id: `panel.${id}`,
      title,
      icon,
      shortcut,
      menu: ["Window", 2],
      run: () => showPanel(id),
    })),
    {
      id: "palette",
      title: "Command palette…",
      icon: Search,
      shortcut: PALETTE_KEYS,
      menu: ["Window", 1],
      run: showPalette,
    },
    {
      id: "layout.next",
      title: "Next panel",
      shortcut: "F6",
      menu: ["Window", 3],
      run: () => focusNextPanel(1),
    },
    {
      id: "layout.previous",
      title: "Previous panel",
      shortcut: "Shift+F6",
      menu: ["Window", 3],
      run: () => focusNextPanel(-1),
    },
    {
      id: "layout.maximise",
      title: "Maximise or restore panel",
      shortcut: "Mod+M",
      menu: ["Window", 3],
      run: toggleMaximised,
    },
    {
      id: "layout.close",
      title: "Close panel",
      menu: ["Window", 3],
      run: closeActivePanel,
    },
    {
      id: "layout.reset",
      title: "Reset layout",
      menu: ["Window", 4],
      run: resetLayout,
    },
  ];
}

export function Workspace({
  features,
  layout,
}: {
  features: Feature[];
  layout?: SerializedDockview;
}) {
  const session = useSession();
  const panels = useMemo(
    () => features.flatMap((feature) => feature.panels ?? []),
    [features],
  );
  const commands = useMemo(
    () => [
      ...features.flatMap((feature) => feature.commands?.(session) ?? []),
      ...windowCommands(panels),
    ],
    [features, panels, session],
  );
  useShortcuts(commands);
  return (
    <CommandsContext value={commands}>
      <div className="workspace">
        <header className="title-bar">
          <div className="row">
            <img src={logo} alt="Tegel" width={16} height={16} />
            {inWindow ? <NativeMenus /> : <MenuBar />}
            <ProjectTitle />
          </div>
          <button
            type="button"
            className="row palette-opener"
            onClick={() => void showPalette()}
          >
            <Search aria-hidden />
            <span className="grow">Search commands</span>
            <kbd>{spelled(PALETTE_KEYS)}</kbd>
          </button>
          <div className="row title-actions">
            <CommandButton id="project.undo" />
            <CommandButton id="project.redo" />
            <CommandButton id="theme.toggle" />
            <CommandButton id="export" kind="primary">
              Export
            </CommandButton>
          </div>
        </header>
        <main>
          <Dock panels={panels} layout={layout} />
        </main>
        <footer className="status-bar" aria-label="Status bar">
          {features.map(
            ({ Status }, index) => Status && <Status key={index} />,
          )}
        </footer>
      </div>
      {features.map(
        ({ Background }, index) => Background && <Background key={index} />,
      )}
      <Dialogs />
      <Toasts />
      <Tooltips />
    </CommandsContext>
  );
}
