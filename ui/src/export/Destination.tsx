// Where an export goes: the fields that say so, and starting the job.
import { useEffect, useState } from "react";
import { call, useSession } from "../api/client";
import type { Layer } from "../api/generated";
import { Button } from "../controls/Button";
import { Field } from "../controls/Field";
import { choicesOf, Select, TextInput } from "../controls/inputs";
import { attempt } from "../controls/Toasts";
import { choosePaths, writeAsking } from "../files/choose";
import { fileNameFor, folderOf, within, withExtension } from "../files/paths";

const FORMS = choicesOf({
  folder: "Folder with tileset.json",
  package: "One .3tz package",
});

export function useDestination(exported: Layer[]) {
  const { projectPath } = useSession();
  const [folder, setFolder] = useState(
    projectPath === null ? "" : folderOf(projectPath),
  );
  const [typedName, setName] = useState<string>();
  const [form, setForm] = useState<"folder" | "package">("folder");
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
  /** Gives the job, unless the user would not replace what is there. */
  const start = () =>
    writeAsking(path, (replace) =>
      call("export", { layers: exported.map(({ id }) => id), path, replace }),
    );
  const isComplete = folder !== "" && name.trim() !== "";
  return {
    folder,
    setFolder,
    name,
    setName,
    form,
    setForm,
    path,
    isComplete,
    start,
  };
}

export function DestinationFields({
  destination,
}: {
  destination: ReturnType<typeof useDestination>;
}) {
  const { folder, setFolder, name, setName, form, setForm } = destination;
  const browse = async () => {
    const [picked] = await choosePaths({
      kind: "folder",
      title: "Export into",
    });
    if (picked) setFolder(picked);
  };

  return (
    <>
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
    </>
  );
}
