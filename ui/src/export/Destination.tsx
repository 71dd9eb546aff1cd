// Where an export goes: the fields that say so, and starting the job.
import { useEffect, useState } from "react";
import { call, useSession } from "../api/client";
import type { Layer, TileOptions } from "../api/generated";
import { Button } from "../controls/Button";
import { Field } from "../controls/Field";
import { Select, TextInput } from "../controls/inputs";
import { attempt } from "../controls/Toasts";
import { choosePaths, writeAsking } from "../files/choose";
import { fileNameFor, folderOf, within, withExtension } from "../files/paths";
import { FORMS, formsFor, isPyramid, type Form } from "./forms";
import { MapTileFields } from "./MapTileFields";

const USUAL: TileOptions = {
  format: null,
  zoom: null,
  area: null,
  image: "png",
  quality: 85,
};

export function useDestination(exported: Layer[], preferred?: Form) {
  const { projectPath } = useSession();
  const [folder, setFolder] = useState(
    projectPath === null ? "" : folderOf(projectPath),
  );
  const [typedName, setName] = useState<string>();
  const stored = exported[0]?.settings.tiles;
  const [chosenForm, setForm] = useState(preferred ?? stored?.format);
  const [changes, setChanges] = useState<Partial<TileOptions>>({});
  const forms = formsFor(exported);
  const form =
    forms.find((other) => other === chosenForm) ?? forms[0] ?? "folder";
  /** Null for 3D Tiles. */
  const tiles = isPyramid(form)
    ? { ...USUAL, ...stored, ...changes, format: form }
    : null;
  useEffect(
    () =>
      attempt(async () => {
        const working = await call("listFolder", { path: null });
        setFolder((known) => known || working.path);
      }),
    [],
  );

  const name = typedName ?? `${fileNameFor(exported[0]?.name ?? "")}-tiles`;
  const { ending } = FORMS[form];
  const path = within(folder, ending ? withExtension(name, ending) : name);
  const layers = exported.map(({ id }) => id);
  /** Gives the job, unless the user would not replace what is there. */
  const start = () =>
    writeAsking(path, (replace) =>
      tiles
        ? call("exportTiles", { layers, options: tiles, path, replace })
        : call("export", { layers, path, replace }),
    );
  const isComplete = folder !== "" && name.trim() !== "" && forms.length > 0;
  return {
    folder,
    setFolder,
    name,
    setName,
    form,
    setForm,
    forms,
    exported,
    tiles,
    changeTiles: (more: Partial<TileOptions>) =>
      setChanges({ ...changes, ...more }),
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
  const { forms, exported, tiles, changeTiles } = destination;
  const browse = async () => {
    const [picked] = await choosePaths({
      kind: "folder",
      title: "Export into",
    });
    if (picked) setFolder(picked);
  };

  return (
    <>
      <Field
        label="Write as"
        error={
          forms.length > 0
            ? undefined
            : "Rasters become map tiles, so they are exported apart from other layers."
        }
      >
        <Select
          choices={forms.map((value) => ({ value, label: FORMS[value].label }))}
          disabled={forms.length === 0}
          value={form}
          onChange={setForm}
        />
      </Field>
      {tiles && form !== "quantized-mesh" && (
        <MapTileFields
          layers={exported}
          options={tiles}
          onChange={changeTiles}
        />
      )}
      <Field label="In folder">
        <TextInput value={folder} onChange={setFolder} />
        <Button onClick={() => attempt(browse)}>Browse…</Button>
      </Field>
      <Field
        label="Name"
        hint={`The export is ${tiles ? "complete" : "validated"} before it takes this name, so a failed or cancelled one replaces nothing.`}
      >
        <TextInput data-autofocus value={name} onChange={setName} />
      </Field>
    </>
  );
}
