// What a raster lies on, where it is in the stack, and how sharp it is.
import { BringToFront, SendToBack } from "lucide-react";
import { send, useSession } from "../api/client";
import { editLayer } from "../api/edits";
import type { Drapes, Layer, OverlaySettings } from "../api/generated";
import { IconButton } from "../controls/Button";
import { Field } from "../controls/Field";
import { Checkbox, choicesOf, Select, Slider } from "../controls/inputs";
import { count, pixels } from "../units/format";

const DRAPES = choicesOf<Drapes>({
  below: "Earlier layers",
  terrain: "Terrain only",
  all: "Every 3D layer",
  nothing: "No 3D layer",
});
const ERRORS = [0.5, 1, 1.5, 2, 3, 4, 8, 16];
const SIZES = [256, 512, 1024, 2048, 4096, 8192].map((value) => ({
  value,
  label: `${count(value)} texels`,
}));

export function OverlayFields({ layer }: { layer: Layer }) {
  const { layers } = useSession();
  const { overlay } = layer.settings;
  const place = layers.findIndex(({ id }) => id === layer.id);
  const moveTo = (index: number) =>
    send("moveLayer", { layer: layer.id, index });
  const edit = (fields: Partial<OverlaySettings>, gesture?: string) =>
    editLayer(
      layer,
      (latest) => ({ overlay: { ...latest.overlay, ...fields } }),
      gesture,
    );
  return (
    <>
      <Field label="Order" about="Later layers lie on earlier ones.">
        <span className="grow">
          {place + 1} of {layers.length}
        </span>
        <IconButton
          icon={SendToBack}
          label="Send backward"
          disabled={place <= 0}
          onClick={() => moveTo(place - 1)}
        />
        <IconButton
          icon={BringToFront}
          label="Bring forward"
          disabled={place === layers.length - 1}
          onClick={() => moveTo(place + 1)}
        />
      </Field>
      <Field
        label="Drapes"
        about="The 3D layers that take its colours. Terrain counts as earlier, wherever it is in the list."
      >
        <Select
          choices={DRAPES}
          value={overlay.drapes}
          onChange={(drapes) => edit({ drapes })}
        />
      </Field>
      <Field label="On the globe" about="Whether it also lies on bare ground.">
        <Checkbox
          value={overlay.ground}
          onChange={(ground) => edit({ ground })}
        />
      </Field>
      <Field
        label="Texel size"
        about="The overlay's own maximum error: the screen pixels that a texel may cover. Smaller is sharper, and loads more."
      >
        <Slider
          stops={ERRORS}
          format={pixels}
          value={overlay.maxError}
          onChange={(maxError) => edit({ maxError }, "texel size")}
        />
      </Field>
      <Field
        label="Most on a tile"
        about="The maximum texture size: the most texels along a side of one 3D tile."
      >
        <Select
          choices={SIZES}
          value={overlay.maxTextureSize}
          onChange={(maxTextureSize) => edit({ maxTextureSize })}
        />
      </Field>
    </>
  );
}
