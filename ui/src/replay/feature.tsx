// Recording, replaying and saving traces.
import { CircleDot, FolderOpen, History, Save, Square, X } from "lucide-react";
import { useEffect } from "react";
import { call, useSession } from "../api/client";
import { Badge } from "../controls/readouts";
import { notify } from "../controls/Toasts";
import { choosePaths, saveAs } from "../files/choose";
import { fileNameFor, stem } from "../files/paths";
import { activeLayer } from "../layers/active";
import type { Feature } from "../workspace/feature";
import { raisePanel, showPanel } from "../workspace/layout";
import { ReplayPanel, seek } from "./ReplayPanel";

const TRACE = { name: "Tegel trace", extension: "trace" };

async function record() {
  const layer = activeLayer();
  if (layer) await call("startRecording", { layer: layer.id });
}

async function saveTrace(name: string) {
  const saved = await saveAs(
    "Save trace",
    fileNameFor(stem(name)),
    TRACE,
    (path, replace) => call("saveTrace", { path, replace }),
  );
  if (saved) notify("success", { message: "Trace saved", place: saved });
}

async function openTrace() {
  const [input] = await choosePaths({ kind: "file", title: "Open trace" });
  if (input !== undefined) await call("addInput", { input });
}

function RecordingStatus() {
  if (useSession().recording === null) return null;
  return (
    <button type="button" className="row" onClick={() => showPanel("replay")}>
      <Badge tone="accent">● Recording</Badge>
    </button>
  );
}

function FollowReplay() {
  const replaying = useSession().replay !== null;
  useEffect(() => {
    if (replaying) raisePanel("replay");
  }, [replaying]);
  return null;
}

export const replay: Feature = {
  panels: [
    {
      id: "replay",
      title: "Replay",
      icon: History,
      home: "bottom",
      Content: ReplayPanel,
    },
  ],
  Status: RecordingStatus,
  Background: FollowReplay,
  commands: ({ recording, replay: shown, layers }) => [
    recording === null
      ? {
          id: "replay.record",
          title: "Record the selected layer",
          icon: CircleDot,
          menu: ["Debug", 2],
          enabled: layers.length > 0 && !shown,
          run: record,
        }
      : {
          id: "replay.record",
          title: "Stop recording",
          icon: Square,
          menu: ["Debug", 2],
          run: () => call("stopRecording", {}),
        },
    {
      id: "replay.previous",
      title: "Previous replay step",
      shortcut: ",",
      menu: ["Debug", 2],
      enabled: !!shown && shown.step > 0,
      run: () => shown && seek(shown.step - 1),
    },
    {
      id: "replay.next",
      title: "Next replay step",
      shortcut: ".",
      menu: ["Debug", 2],
      enabled: !!shown && shown.step < shown.steps,
      run: () => shown && seek(shown.step + 1),
    },
    {
      id: "replay.open",
      title: "Open trace…",
      icon: FolderOpen,
      menu: ["Debug", 2],
      run: openTrace,
    },
    {
      id: "replay.save",
      title: "Save trace…",
      icon: Save,
      menu: ["Debug", 2],
      enabled: !!shown,
      run: () => saveTrace(shown?.name ?? ""),
    },
    {
      id: "replay.close",
      title: "Close replay",
      icon: X,
      menu: ["Debug", 2],
      enabled: !!shown,
      run: () => call("closeReplay", {}),
    },
  ],
};
