// Asks what to export and where, and starts the job.
import { useEffect, useState } from "react";
import { call, useSession } from "../api/client";
import type { Layer } from "../api/generated";
import { Button } from "../controls/Button";
import { Dialog, type Close } from "../controls/Dialog";
import { Field } from "../controls/Field";
import { Checkbox, choicesOf, Select, TextInput } from "../controls/inputs";
import { Notice, type Message } from "../controls/readouts";
import { attempt, messageOf } from "../controls/Toasts";
import { choosePaths, writeAsking } from "../files/choose";
import { fileNameFor, folderOf, within, withExtension } from "../files/paths";

const FORMS = choicesOf({
  folder: "Folder with tileset.json",
  package: "One .3tz package",
});

const isReady = (layer: Layer) => layer.state.type === "ready";

/** Closes with the job's id. */
export function ExportDialog({ close }: { close: Close<number> }) {
  const { layers, projectPath } = useSession();
  const [chosen, setChosen] = useState(() =>
    layers
      .filter((layer) => isReady(layer) && layer.settings.visible)
      .map(({ id }) => id),
  );
  const exported = layers.filter(({ id }) => chosen.includes(id));
  const [folder, setFolder] = useState(
    projectPath === null ? "" : folderOf(projectPath),
  );
  const [typedName, setName] = useState<string>();
  const [form, setForm] = useState<"folder" | "package">("folder");
  const [problem, setProblem] = useState<Message>();
  useEffect(
    () =>
      attempt(async () => {
        const working = await call("listFolder", { path: null });
        setFolder((known) => known || working.path);
      }),
    [],
  );

  const name = typedName ?? `${fileNameFor(exported[0]?.name ?? "")}-tiles`;
  const path = within(
    folder,
    form === "package" ? withExtension(name, "3tz") : name,
  );
  const start = async () => {
    const job = await writeAsking(path, (replace) =>
      call("export", { layers: exported.map(({ id }) => id), path, replace }),
    );
    if (job !== undefined) close(job);
  };
  const browse = async () => {
    const [picked] = await choosePaths({
      kind: "folder",
      title: "Export into",
    });
    if (picked) setFolder(picked);
  };

  return (
    <Dialog
      title="Export 3D Tiles"
      close={close}
      width={540}
      submit={{
        label: "Export",
        enabled: exported.length > 0 && folder !== "" && name.trim() !== "",
        run: () =>
          void start().catch((thrown: unknown) =>
            setProblem(messageOf(thrown)),
          ),
      }}
    >
      <Field
        label="Layers"
        hint={
          exported.length > 1 &&
          "Joined under one root, each as an external tileset."
        }
      >
        <div className="stack">
          {layers.map((layer) => (
            <Checkbox
              key={layer.id}
              label={isReady(layer) ? layer.name : `${layer.name} (not open)`}
              disabled={!isReady(layer)}
              value={chosen.includes(layer.id)}
              onChange={(wanted) =>
                setChosen(
                  wanted
                    ? [...chosen, layer.id]
                    : chosen.filter((id) => id !== layer.id),
                )
              }
            />
          ))}
        </div>
      </Field>
      <Field label="Write as">
        <Select choices={FORMS} value={form} onChange={setForm} />
      </Field>
      <Field label="In folder">
        <TextInput value={folder} onChange={setFolder} />
        <Button onClick={() => attempt(browse)}>Browse…</Button>
      </Field>
      <Field
        label="Name"
        hint="The export is validated before it takes this name, so a failed or cancelled one replaces nothing."
      >
        <TextInput data-autofocus value={name} onChange={setName} />
      </Field>
      {problem && <Notice severity="error" {...problem} />}
    </Dialog>
  );
}
