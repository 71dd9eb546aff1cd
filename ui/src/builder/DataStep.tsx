// A tile's metadata, as names and values.
import { Plus, X } from "lucide-react";
import { useState } from "react";
import type { TileProperty } from "../api/generated";
import { IconButton } from "../controls/Button";
import { Field } from "../controls/Field";
import { DraftInput, TextInput } from "../controls/inputs";
import type { StepProps } from "./editing";
import { Faults, Refusal } from "./fields";

export function DataStep({ tile: { metadata }, faults, edit }: StepProps) {
  const [name, setName] = useState("");
  const [value, setValue] = useState("");
  const set = (properties: TileProperty[]) =>
    edit("metadata", { type: "metadata", properties });
  return (
    <>
      <Faults faults={faults} of="metadata" />
      <p className="faint">
        Metadata of this tile. A new property is a number, true or false, or
        text; the tileset&apos;s schema follows.
      </p>
      {metadata.map((property, index) => (
        <Field key={property.name} label={property.name}>
          <DraftInput
            value={property.value}
            onChange={(typed) =>
              set(metadata.with(index, { ...property, value: typed }))
            }
          />
          <IconButton
            icon={X}
            label={`Remove ${property.name}`}
            onClick={() => set(metadata.toSpliced(index, 1))}
          />
        </Field>
      ))}
      <form
        className="row"
        onSubmit={(event) => {
          event.preventDefault();
          set([...metadata, { name: name.trim(), value }]);
          setName("");
          setValue("");
        }}
      >
        <TextInput
          label="Property name"
          placeholder="Name"
          value={name}
          onChange={setName}
        />
        <TextInput
          label="Property value"
          placeholder="Value"
          value={value}
          onChange={setValue}
        />
        <IconButton
          type="submit"
          icon={Plus}
          label="Add property"
          disabled={name.trim() === ""}
        />
      </form>
      <Refusal control="metadata" />
    </>
  );
}
