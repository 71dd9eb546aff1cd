// A setting of the recipe that names a file.
import { FolderOpen, X } from "lucide-react";
import { editRecipe } from "../api/edits";
import type { Layer } from "../api/generated";
import { IconButton } from "../controls/Button";
import { Field } from "../controls/Field";
import { DraftInput } from "../controls/inputs";
import { attempt } from "../controls/Toasts";
import { choosePaths } from "../files/choose";

interface FileFieldProps {
  layer: Layer;
  setting: "clamp" | "drape" | "geoidGrid" | "shiftGrid" | "instance";
  label: string;
  about: string;
  /** What holds without a file. */
  placeholder: string;
  /** The kind of file, as a noun. */
  name: string;
  extensions: string[];
  /** For a setting that does not change alone. */
  onChange?: (path: string | null) => void;
}

export function FileField(props: FileFieldProps) {
  const { layer, setting, label, about, placeholder, name, extensions } = props;
  const path = layer.settings.recipe[setting];
  const {
    onChange = (chosen: string | null) =>
      editRecipe(layer, { [setting]: chosen }),
  } = props;
  const set = (next: string) => onChange(next.trim() || null);
  const browse = async () => {
    const [chosen] = await choosePaths({
      kind: "file",
      title: `Choose the ${name}`,
      filters: [{ name, extensions }],
    });
    if (chosen) set(chosen);
  };
  return (
    <Field label={label} about={about} hint={path?.split(/[/\\]/).pop()}>
      <DraftInput value={path ?? ""} placeholder={placeholder} onChange={set} />
      <IconButton
        icon={FolderOpen}
        label={`Choose the ${name}`}
        onClick={() => attempt(browse)}
      />
      {path && (
        <IconButton
          icon={X}
          label={`Remove the ${name}`}
          onClick={() => set("")}
        />
      )}
    </Field>
  );
}
