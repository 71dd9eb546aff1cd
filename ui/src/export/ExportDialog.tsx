// Asks what to export and where, and starts the job.
import { useState } from "react";
import { useSession } from "../api/client";
import type { Layer } from "../api/generated";
import { Dialog, type Close } from "../controls/Dialog";
import { Field } from "../controls/Field";
import { Checkbox } from "../controls/inputs";
import { Notice, type Message } from "../controls/readouts";
import { messageOf } from "../controls/Toasts";
import { isRaster } from "../overlays/look";
import { DownloadEstimate } from "../services/Download";
import { DestinationFields, useDestination } from "./Destination";

const isReady = (layer: Layer) => layer.state.type === "ready";

interface Offer {
  /** These layers, and not the visible ones. */
  only?: number[];
  /** Whether map tiles are meant, and not 3D Tiles. */
  asMap?: boolean;
}

/** Closes with the job's id. */
export function ExportDialog({
  only,
  asMap = false,
  close,
}: Offer & { close: Close<number> }) {
  const { layers } = useSession();
  const [chosen, setChosen] = useState(() => {
    const offered = layers.filter(
      (layer) =>
        isReady(layer) && (only?.includes(layer.id) ?? layer.settings.visible),
    );
    const meant = offered.filter((layer) => isRaster(layer) === asMap);
    return (meant.length > 0 ? meant : offered).map(({ id }) => id);
  });
  const exported = layers.filter(({ id }) => chosen.includes(id));
  const [problem, setProblem] = useState<Message>();
  const destination = useDestination(exported, asMap ? "xyz" : undefined);
  const start = async () => {
    const job = await destination.start();
    if (job !== undefined) close(job);
  };

  return (
    <Dialog
      title={destination.tiles ? "Export map tiles" : "Export 3D Tiles"}
      close={close}
      width={540}
      submit={{
        label: "Export",
        enabled: exported.length > 0 && destination.isComplete,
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
          (destination.tiles
            ? "Laid over each other, as in the viewport."
            : "Joined under one root, each as an external tileset.")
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
      <DestinationFields destination={destination} />
      {exported.map((layer) => (
        <DownloadEstimate key={layer.id} layer={layer} />
      ))}
      {problem && <Notice severity="error" {...problem} />}
    </Dialog>
  );
}
