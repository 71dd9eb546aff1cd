// Asks for coordinates and flies there.
import { useState } from "react";
import { send, useBackend } from "../api/client";
import { Dialog } from "../controls/Dialog";
import { Field } from "../controls/Field";
import { NumberInput, TextInput } from "../controls/inputs";
import { place } from "../units/format";
import { readCoordinates } from "./coordinates";

const USUAL_RANGE = 1500;

export function GoToDialog({ close }: { close: () => void }) {
  const onEarth = useBackend(({ status }) => status?.camera.onEarth ?? true);
  const [typed, setTyped] = useState("");
  const [tried, setTried] = useState(false);
  const [range, setRange] = useState<number | null>(USUAL_RANGE);
  const reading = readCoordinates(typed, onEarth);
  const go = () => {
    setTried(true);
    if ("error" in reading) return;
    send("flyTo", {
      target: {
        type: "place",
        position: reading.position,
        range: range ?? USUAL_RANGE,
      },
    });
    close();
  };
  const understood =
    "position" in reading && place(reading.position[0], reading.position[1]);
  return (
    <Dialog
      title="Go to coordinates"
      close={close}
      submit={{ label: "Go", run: go }}
    >
      <Field
        label="Coordinates"
        hint={
          onEarth
            ? understood || `Longitude, latitude and height, or 52°22'N 4°54'E.`
            : "x, y and z in the tileset's own frame."
        }
        error={tried && "error" in reading ? reading.error : undefined}
      >
        <TextInput
          value={typed}
          onChange={setTyped}
          placeholder={onEarth ? "4.9, 52.37" : "0, 0, 0"}
        />
      </Field>
      <Field label="Seen from">
        <NumberInput
          value={range}
          onChange={setRange}
          min={1}
          max={4e7}
          unit="m"
        />
      </Field>
    </Dialog>
  );
}
