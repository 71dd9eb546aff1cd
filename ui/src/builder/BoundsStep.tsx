// A tile's bounding volume: drawn, typed or fitted; and moving the tile with all that it holds.
import { Shrink, SquareDashed } from "lucide-react";
import { useState } from "react";
import type { VolumeShape } from "../api/generated";
import { Button } from "../controls/Button";
import { Field } from "../controls/Field";
import { choicesOf, Select, TextInput } from "../controls/inputs";
import { attempt } from "../controls/Toasts";
import { typedNumber } from "../units/typed";
import { drawArea } from "../viewport/area";
import { useRefusal, type StepProps } from "./editing";
import { Faults, LiveNumber, Refusal } from "./fields";

const SHAPES = choicesOf<VolumeShape>({
  region: "Region",
  box: "Box",
  sphere: "Sphere",
  cell: "S2 cell",
});

const CENTRE = ["Centre x", "Centre y", "Centre z"];
const NUMBERS: Record<VolumeShape, string[]> = {
  region: ["West", "South", "East", "North", "Bottom", "Top"],
  box: [...CENTRE, "Length", "Width", "Height"],
  sphere: [...CENTRE, "Radius"],
  cell: ["Bottom", "Top"],
};

export function BoundsStep({ tile, faults, edit }: StepProps) {
  const draw = async () => {
    const area = await drawArea();
    if (area) edit("volume", { type: "cover", area });
  };
  const isOffered = (shape: VolumeShape) =>
    shape === tile.shape ||
    (shape !== "cell" && (shape !== "region" || tile.onEarth));
  return (
    <>
      <Faults faults={faults} of="volume" />
      <div className="row">
        <Button icon={SquareDashed} onClick={() => attempt(draw)}>
          Draw
        </Button>
        <Button
          icon={Shrink}
          data-tip="To its contents' vertices and its children. A scheme is fitted in height only."
          onClick={() => edit("volume", { type: "fit", deep: false })}
        >
          Fit
        </Button>
        {tile.children > 0 && (
          <Button
            data-tip="This tile and all under it"
            onClick={() => edit("volume", { type: "fit", deep: true })}
          >
            Fit all
          </Button>
        )}
      </div>
      <Refusal control="volume" />
      <Field label="Shape">
        <Select
          choices={SHAPES.filter(({ value }) => isOffered(value))}
          value={tile.shape}
          onChange={(shape) => edit("volume", { type: "shape", shape })}
        />
      </Field>
      {NUMBERS[tile.shape].map((label, index) => (
        <LiveNumber
          key={label}
          label={label}
          unit={tile.shape === "region" && index < 4 ? "°" : "m"}
          value={tile.volume[index] ?? null}
          onChange={(value) =>
            edit(label, { type: "volume", index, value }, true)
          }
        />
      ))}
      <Shift tile={tile} edit={edit} />
    </>
  );
}

function Shift({ tile, edit }: Omit<StepProps, "faults">) {
  const [typed, setTyped] = useState(["", "", ""]);
  const [east = 0, north = 0, up = 0] = typed.map((text) =>
    typedNumber(text || "0"),
  );
  const isMove =
    [east, north, up].every(Number.isFinite) && Math.hypot(east, north, up) > 0;
  const names = tile.onEarth ? ["east", "north", "up"] : ["x", "y", "z"];
  return (
    <Field
      label="Move by"
      hint={
        <span className="row">
          <span className="grow">Metres, with its contents and children.</span>
          <Button
            disabled={!isMove}
            onClick={() =>
              edit("shift", { type: "shift", by: [east, north, up] })
            }
          >
            Move
          </Button>
        </span>
      }
      error={useRefusal("shift")}
    >
      {names.map((name, index) => (
        <TextInput
          key={name}
          label={`Metres ${name}`}
          placeholder={name}
          inputMode="decimal"
          value={typed[index] ?? ""}
          onChange={(text) =>
            setTyped(typed.map((old, at) => (at === index ? text : old)))
          }
        />
      ))}
    </Field>
  );
}
