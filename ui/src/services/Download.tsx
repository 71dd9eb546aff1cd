// What an export would fetch from a service, and the area and resolution that decide it.
import type { Layer } from "../api/generated";
import { useReply } from "../api/reply";
import { Field } from "../controls/Field";
import { NumberInput } from "../controls/inputs";
import { Notice } from "../controls/readouts";
import { AreaField } from "../layers/OutputFields";
import { bytes, counted, metres } from "../units/format";
import { editService } from "./service";

/** Beyond this many requests, the estimate is a warning. */
const MANY_REQUESTS = 5000;

export function DownloadEstimate({ layer }: { layer: Layer }) {
  const { id, name, state, settings, info } = layer;
  const { value, problem } = useReply(
    "estimateDownload",
    state.type === "ready" && info?.service ? { layer: id } : undefined,
    settings,
  );
  if (problem) return <Notice severity="warning" {...problem} />;
  if (!value) return null;
  const { features, requests, resolution } = value;
  if (requests === null)
    return (
      <Notice
        severity="warning"
        message={`${name}: the server does not say how many features there are`}
        help="all of them are fetched; draw an area to take fewer"
      />
    );
  const what =
    features === null
      ? `pictures of ${metres(resolution)} a pixel`
      : counted(features, "feature");
  const size = value.bytes === null ? "" : ` (≈ ${bytes(value.bytes)})`;
  return (
    <Notice
      severity={requests > MANY_REQUESTS ? "warning" : "info"}
      message={`${name}: fetches ${what} in about ${counted(requests, "request")}${size}`}
      help={
        features === null
          ? "other zooms or a smaller area change that"
          : settings.recipe.bbox
            ? null
            : "draw an area to take fewer"
      }
    />
  );
}

export function DownloadFields({ layer }: { layer: Layer }) {
  return (
    <>
      <AreaField layer={layer} />
      {layer.info?.raster && (
        <Field
          label="Resolution"
          about="The finest pixel of an export whose zooms are not set. Each halving takes four times the requests."
        >
          <NumberInput
            min={0.001}
            max={1e6}
            unit="m"
            placeholder="Automatic"
            value={layer.settings.service.resolution}
            onChange={(resolution) => editService(layer, { resolution })}
          />
        </Field>
      )}
      <DownloadEstimate layer={layer} />
    </>
  );
}
