// A style as a file, and as text.
import { Braces, FileDown, FileUp, Link } from "lucide-react";
import { useState } from "react";
import { call } from "../api/client";
import type { Layer } from "../api/generated";
import { useReply } from "../api/reply";
import { ask, Dialog } from "../controls/Dialog";
import type { MenuItems } from "../controls/Menu";
import { Notice } from "../controls/readouts";
import { attempt, notify } from "../controls/Toasts";
import { choosePaths, filtersFor, saveAs } from "../files/choose";
import { fileNameFor } from "../files/paths";

const STYLE_FILE = { name: "Style", extension: "json" };

async function importStyle(layer: Layer, link: boolean) {
  const title = link ? "Link to a style file" : "Import a style";
  const [path] = await choosePaths({
    kind: "file",
    title,
    filters: filtersFor(STYLE_FILE),
  });
  if (path) await call("importStyle", { layer: layer.id, path, link });
}

async function saveStyle(layer: Layer, standard: boolean) {
  const name = `${fileNameFor(layer.name)}-${standard ? "style" : "chain"}`;
  const saved = await saveAs("Save style", name, STYLE_FILE, (path, replace) =>
    call("saveStyle", { layer: layer.id, path, replace, standard }),
  );
  if (saved) notify("success", { message: "Saved the style", place: saved });
}

function TextDialog({ layer, close }: { layer: Layer; close: () => void }) {
  const [text, setText] = useState(
    JSON.stringify(layer.settings.style, null, 2),
  );
  const { problem } = useReply("parseStyle", { text });
  const apply = async () => {
    const style = await call("parseStyle", { text });
    await call("setStyle", { layer: layer.id, style, gesture: null });
    close();
  };
  return (
    <Dialog
      title="Style as JSON"
      width={620}
      close={close}
      submit={{ label: "Apply", enabled: !problem, run: () => attempt(apply) }}
    >
      <p className="quiet">
        This chain, or a 3D Tiles style pasted in its place.
      </p>
      <textarea
        className="input mono style-text"
        aria-label="JSON"
        aria-invalid={!!problem}
        data-autofocus
        spellCheck={false}
        value={text}
        onChange={(event) => setText(event.target.value)}
      />
      {problem && <Notice severity="error" {...problem} />}
    </Dialog>
  );
}

export function styleMenu(layer: Layer): MenuItems {
  const enabled = layer.settings.style.steps.length > 0;
  return [
    {
      label: "Edit as JSON…",
      icon: Braces,
      run: () =>
        void ask((close) => <TextDialog layer={layer} close={close} />),
    },
    null,
    {
      label: "Import…",
      icon: FileDown,
      run: () => attempt(() => importStyle(layer, false)),
    },
    {
      label: "Link to a file…",
      icon: Link,
      run: () => attempt(() => importStyle(layer, true)),
    },
    null,
    {
      label: "Save as a 3D Tiles style…",
      icon: FileUp,
      enabled,
      run: () => attempt(() => saveStyle(layer, true)),
    },
    {
      label: "Save as a chain…",
      icon: FileUp,
      enabled,
      run: () => attempt(() => saveStyle(layer, false)),
    },
  ];
}
