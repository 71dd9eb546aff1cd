// Puts a model or a tileset that has only a frame of its own on the Earth.
import { Move3d } from "lucide-react";
import { send, useSession } from "../api/client";
import { editLayer } from "../api/edits";
import type { Layer, Placement } from "../api/generated";
import { Button } from "../controls/Button";
import { Field } from "../controls/Field";
import { Checkbox, NumberInput } from "../controls/inputs";

const ORIGIN: Placement = { lon: 0, lat: 0, height: 0, heading: 0, scale: 1 };

const PARTS = [
  { part: "lon", label: "Longitude", unit: "°", limit: 180 },
  { part: "lat", label: "Latitude", unit: "°", limit: 90 },
  { part: "height", label: "Height", unit: "m", limit: 1e8 },
  { part: "heading", label: "Heading", unit: "°", limit: 360 },
  { part: "scale", label: "Scale", unit: "×", limit: 1e6 },
] as const;

export function PlacementFields({ layer }: { layer: Layer }) {
  const { place } = layer.settings;
  const isPlacing = useSession().tool === "place";
  return (
    <>
      <Field
        label="Place on Earth"
        hint="For a model or a tileset that has only a frame of its own."
      >
        <Checkbox
          value={place !== null}
          onChange={(placed) =>
            editLayer(layer, () => ({ place: placed ? ORIGIN : null }))
          }
        />
      </Field>
      {(place !== null || layer.info?.bounds === null) && (
        <Field label="By hand">
          <Button
            icon={Move3d}
            onClick={() =>
              isPlacing
                ? send("setTool", { tool: "select" })
                : send("placeLayer", { layer: layer.id })
            }
          >
            {isPlacing ? "Done" : "Move, turn and scale"}
          </Button>
        </Field>
      )}
      {place &&
        PARTS.map(({ part, label, unit, limit }) => (
          <Field key={part} label={label}>
            <NumberInput
              unit={unit}
              min={part === "scale" ? 1 / limit : -limit}
              max={limit}
              value={place[part]}
              onChange={(value) =>
                editLayer(layer, (latest) => ({
                  place: { ...(latest.place ?? ORIGIN), [part]: value ?? 0 },
                }))
              }
            />
          </Field>
        ))}
    </>
  );
}
