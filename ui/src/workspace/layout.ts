// Arranges the panels: the first layout, the remembered one, and opening a panel in its home.
import type {
  AddPanelPositionOptions,
  DockviewApi,
  SerializedDockview,
} from "dockview-react";
import { preference } from "../api/preferences";
import type { Home, Panel } from "./feature";

export const storedLayout = preference<SerializedDockview>("layout", 1);

const SAVE_DELAY_MS = 300;

/** Each home lies beside another, or else along an edge. They are first opened in this order. */
const HOMES: Record<
  Home,
  { direction: "left" | "right" | "below" | "above"; of?: Home }
> = {
  centre: { direction: "above", of: "bottom" },
  left: { direction: "left" },
  right: { direction: "right" },
  bottom: { direction: "below", of: "centre" },
  leftLower: { direction: "below", of: "left" },
  rightLower: { direction: "below", of: "right" },
};

let dock: { api: DockviewApi; panels: Panel[] } | undefined;

function openAt(home: Home | undefined) {
  return (
    dock?.panels
      .map((panel) => panel.home === home && dock?.api.getPanel(panel.id))
      .find(Boolean) || undefined
  );
}

function positionOf(home: Home): AddPanelPositionOptions {
  const { direction, of } = HOMES[home];
  const [housemate, neighbour] = [openAt(home), openAt(of)];
  if (housemate) return { referencePanel: housemate, direction: "within" };
  return neighbour ? { referencePanel: neighbour, direction } : { direction };
}

function sizeOf(home: Home): { width?: number; height?: number } {
  const { width = 0, height = 0 } = dock?.api ?? {};
  return {
    centre: {},
    left: { width: Math.round(Math.min(400, 140 + width * 0.13)) },
    right: { width: Math.round(Math.min(360, 150 + width * 0.1)) },
    bottom: { height: Math.round(height * 0.3) },
    leftLower: { height: Math.round(height * 0.72) },
    rightLower: { height: Math.round(height * 0.34) },
  }[home];
}

function open({ id, title, home }: Panel, inactive = false) {
  const first = !openAt(home);
  const added = dock?.api.addPanel({
    id,
    title,
    component: "panel",
    position: positionOf(home),
    inactive: inactive && !first,
    minimumWidth: 200,
    minimumHeight: 90,
  });
  if (first) added?.group.api.setSize(sizeOf(home));
  return added;
}

export function resetLayout() {
  if (!dock) return;
  dock.api.clear();
  const homes = Object.keys(HOMES) as Home[];
  for (const home of homes)
    for (const panel of dock.panels)
      if (panel.home === home && !panel.onDemand) open(panel, true);
  for (const home of homes) openAt(home)?.group.api.setSize(sizeOf(home));
  openAt("centre")?.api.setActive();
}

/** Takes charge of the dock, starting from `stored` where that still fits the panels. */
export function arrange(
  api: DockviewApi,
  panels: Panel[],
  stored: SerializedDockview | undefined,
) {
  dock = { api, panels };
  try {
    if (stored) api.fromJSON(stored);
    for (const shown of api.panels)
      if (!panels.some(({ id }) => id === shown.id)) api.removePanel(shown);
  } catch {
    api.clear();
  }
  if (api.totalPanels === 0) resetLayout();
  let timer: number | undefined;
  api.onDidLayoutChange(() => {
    clearTimeout(timer);
    timer = window.setTimeout(
      () => storedLayout.write(api.toJSON()),
      SAVE_DELAY_MS,
    );
  });
}

function focusActivePanel(selector = '[tabindex="0"]') {
  // A hidden tab's content shows only after React has rendered it.
  requestAnimationFrame(() => {
    const frame = document.querySelector<HTMLElement>(
      `[data-panel="${dock?.api.activePanel?.id ?? ""}"]`,
    );
    (frame?.querySelector<HTMLElement>(selector) ?? frame)?.focus();
  });
}

/** Brings a panel to the front and gives the keyboard to it, or to `selector` in it. A closed one opens. */
export function showPanel(id: string, selector?: string) {
  const panel = dock?.panels.find((other) => other.id === id);
  if (!panel) return;
  const shown = dock?.api.getPanel(id) ?? open(panel);
  if (shown && panel.width && shown.group.width < panel.width)
    shown.group.api.setSize({ width: panel.width });
  shown?.api.setActive();
  focusActivePanel(selector);
}

/** Brings an open panel to the front of its tabs, unless that would hide the one in use and `insists` is false. */
export function raisePanel(id: string, insists = false) {
  const panel = dock?.api.getPanel(id);
  const front = dock?.panels.find(
    (other) => other.id === panel?.group.activePanel?.id,
  );
  if (
    !panel ||
    panel.api.isVisible ||
    front?.holdsFront ||
    (!insists && panel.group.element.contains(document.activeElement))
  )
    return;
  panel.group.model.openPanel(panel, { skipSetGroupActive: true });
}

export function focusNextPanel(step: 1 | -1) {
  if (step === 1) dock?.api.activateNext();
  else dock?.api.activatePrevious();
  focusActivePanel();
}

export function toggleMaximised() {
  if (dock?.api.hasMaximizedGroup()) dock.api.exitMaximizedGroup();
  else dock?.api.activePanel?.api.maximize();
}

export const closeActivePanel = () => dock?.api.activePanel?.api.close();
