// Connects to the backend, then shows the studio.
import "./theme/base.css";
import { Unplug } from "lucide-react";
import { createRoot } from "react-dom/client";
import { connect, useBackend } from "./api/client";
import { inWindow } from "./api/shell";
import { Empty } from "./controls/readouts";
import { messageOf } from "./controls/Toasts";
import { FEATURES } from "./features";
import { restoreTheme } from "./theme/feature";
import { sentence } from "./units/format";
import { storedLayout } from "./workspace/layout";
import { Workspace } from "./workspace/Workspace";

const root = createRoot(document.getElementById("studio") ?? document.body);

function showDisconnected(why: string) {
  root.render(
    <main className="panel" role="alert">
      <Empty icon={Unplug} title="Not connected to Tegel">
        {sentence(why)}. Run <code>tegel studio --browser</code> and open the
        whole address that it prints.
      </Empty>
    </main>,
  );
}

async function start() {
  await connect();
  const [layout] = await Promise.all([storedLayout.read(), restoreTheme()]);
  document.documentElement.dataset.viewport = useBackend.getState().viewport;
  root.render(<Workspace features={FEATURES} layout={layout} />);
  useBackend.subscribe(({ lost }) => {
    if (lost)
      showDisconnected(
        "the studio has stopped; a saved project keeps every finished edit",
      );
  });
}

// The webview's own menu offers to reload and go back, which mean nothing here.
if (inWindow)
  addEventListener("contextmenu", (event) => {
    if (!(event.target as Element).closest("input, textarea, .selectable"))
      event.preventDefault();
  });

start().catch((thrown: unknown) => showDisconnected(messageOf(thrown).message));
