// The dockable panels, each in a frame that keeps its failures to itself.
import {
  DockviewReact,
  type DockviewTheme,
  type IDockviewPanelHeaderProps,
  type IDockviewPanelProps,
  type SerializedDockview,
} from "dockview-react";
import { Bug, LayoutPanelLeft, X } from "lucide-react";
import {
  Activity,
  Component,
  createContext,
  useContext,
  useSyncExternalStore,
  type ReactNode,
} from "react";
import { Button } from "../controls/Button";
import { Empty } from "../controls/readouts";
import { messageOf } from "../controls/Toasts";
import type { Panel } from "./feature";
import { arrange, resetLayout, toggleMaximised } from "./layout";
import "dockview-react/dist/styles/dockview.css";
import "./dock.css";

const THEME: DockviewTheme = {
  name: "tegel",
  className: "dock",
  dndTabIndicator: "line",
};
const COMPONENTS = { panel: PanelFrame };

const PanelsContext = createContext<Panel[]>([]);
const usePanel = (id: string) =>
  useContext(PanelsContext).find((panel) => panel.id === id);

export function Dock({
  panels,
  layout,
}: {
  panels: Panel[];
  layout?: SerializedDockview;
}) {
  return (
    <PanelsContext value={panels}>
      <DockviewReact
        theme={THEME}
        components={COMPONENTS}
        defaultTabComponent={Tab}
        watermarkComponent={NoPanels}
        disableFloatingGroups
        // The window keeps the system's drag and drop for files.
        dndStrategy="pointer"
        onReady={({ api }) => arrange(api, panels, layout)}
      />
    </PanelsContext>
  );
}

function Tab({ api }: IDockviewPanelHeaderProps) {
  const title = usePanel(api.id)?.title ?? api.id;
  return (
    <div
      className="tab"
      onDoubleClick={toggleMaximised}
      onAuxClick={(event) => {
        if (event.button === 1) api.close();
      }}
    >
      {title}
      <button
        type="button"
        tabIndex={-1}
        aria-label={`Close ${title}`}
        onPointerDown={(event) => event.preventDefault()}
        onClick={() => api.close()}
      >
        <X aria-hidden />
      </button>
    </div>
  );
}

function PanelFrame({ api }: IDockviewPanelProps) {
  const panel = usePanel(api.id);
  const visible = useSyncExternalStore(
    (changed) => {
      const listening = api.onDidVisibilityChange(changed);
      return () => listening.dispose();
    },
    () => api.isVisible,
  );
  if (!panel) return null;
  return (
    <section
      className="panel"
      aria-label={panel.title}
      data-panel={panel.id}
      tabIndex={-1}
    >
      <Activity mode={visible ? "visible" : "hidden"}>
        <Contained>
          <panel.Content />
        </Contained>
      </Activity>
    </section>
  );
}

class Contained extends Component<
  { children: ReactNode },
  { failure?: string }
> {
  override state: { failure?: string } = {};

  static getDerivedStateFromError(thrown: unknown) {
    return { failure: messageOf(thrown).message };
  }

  override render() {
    if (this.state.failure === undefined) return this.props.children;
    const retry = (
      <Button onClick={() => this.setState({ failure: undefined })}>
        Try again
      </Button>
    );
    return (
      <Empty icon={Bug} title="This panel stopped" action={retry}>
        {this.state.failure}
      </Empty>
    );
  }
}

function NoPanels() {
  return (
    <div className="panel">
      <Empty
        icon={LayoutPanelLeft}
        title="Every panel is closed"
        action={<Button onClick={resetLayout}>Reset layout</Button>}
      >
        Open one from the Window menu.
      </Empty>
    </div>
  );
}
