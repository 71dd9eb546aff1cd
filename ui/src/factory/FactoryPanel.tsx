// The wizard's steps, with the estimates and the command that follow every setting.
import { ChevronLeft, ChevronRight, Upload } from "lucide-react";
import { useSession } from "../api/client";
import type { Layer, TileOptions } from "../api/generated";
import { useReply } from "../api/reply";
import { Button, Spacer } from "../controls/Button";
import { CopyButton } from "../controls/CopyButton";
import { Explaining } from "../controls/Field";
import { Section } from "../controls/readouts";
import { attempt } from "../controls/Toasts";
import { DestinationFields, useDestination } from "../export/Destination";
import { showJob } from "../export/JobDialog";
import { useActiveLayer } from "../layers/active";
import { needsCrs } from "../layers/CrsFields";
import { LayerNotices } from "../layers/LayerNotices";
import { LayerSections, type WizardStep } from "../layers/sections";
import { isRaster } from "../overlays/look";
import { ChainEditor } from "../styling/ChainEditor";
import { ABSENT, bytes, count } from "../units/format";
import { CommandButton } from "../workspace/commands";
import { useCommands } from "../workspace/feature";
import { Findings } from "./Findings";
import { openWizard, useWizard } from "./state";
import "./factory.css";

const STEPS: { step: WizardStep; title: string }[] = [
  { step: "source", title: "Source" },
  { step: "placement", title: "Placement" },
  { step: "tiling", title: "Tiling" },
  { step: "style", title: "Style" },
  { step: "export", title: "Export" },
];

const goTo = (step: WizardStep) => useWizard.setState({ step });

export function FactoryPanel() {
  const { step, earlier } = useWizard();
  const active = useActiveLayer();
  const layer = earlier ? undefined : active;
  return (
    <>
      <nav className="wizard-steps" aria-label="Steps">
        {STEPS.map((other, index) => (
          <button
            key={other.step}
            type="button"
            aria-label={other.title}
            aria-current={other.step === (layer ? step : "source") && "step"}
            disabled={!layer && index > 0}
            onClick={() => goTo(other.step)}
          >
            <span>{index + 1}</span>
            {other.title}
          </button>
        ))}
      </nav>
      {layer ? (
        <Steps key={layer.id} layer={layer} step={step} />
      ) : (
        <SourceChoice />
      )}
    </>
  );
}

function SourceChoice() {
  const { layers } = useSession();
  const ways = useCommands().filter(
    ({ id }) => id.startsWith("add.") && id !== "add.factory",
  );
  return (
    <div className="scroll stack wizard-start">
      <p className="quiet">
        Pick a source, or drop one here. Its preview starts at once, and follows
        every setting.
      </p>
      {ways.map(({ id, title }) => (
        <CommandButton
          key={id}
          id={id}
          kind={id === "add.files" ? "primary" : "plain"}
        >
          {title}
        </CommandButton>
      ))}
      {layers.length > 0 && <p className="quiet">Or go on with a layer:</p>}
      {layers.map((layer) => (
        <Button key={layer.id} onClick={() => openWizard(layer)}>
          <span className="clip">{layer.name}</span>
        </Button>
      ))}
    </div>
  );
}

function Steps({ layer, step }: { layer: Layer; step: WizardStep }) {
  const destination = useDestination([layer]);
  const index = STEPS.findIndex((other) => other.step === step);
  const [before, after] = [STEPS[index - 1], STEPS[index + 1]];
  const start = async () => {
    const job = await destination.start();
    if (job !== undefined) await showJob(job);
  };
  return (
    <>
      {step === "style" && !isRaster(layer) ? (
        <ChainEditor layer={layer} />
      ) : (
        <div className="scroll layer-settings" key={step}>
          <LayerNotices layer={layer} />
          {needsCrs(layer) && step !== "placement" && (
            <div className="stack layer-notices">
              <Button onClick={() => goTo("placement")}>
                Choose its coordinate system
              </Button>
            </div>
          )}
          {step === "export" && (
            <Section title="Destination">
              <DestinationFields destination={destination} />
            </Section>
          )}
          {step === "tiling" && !layer.tiled && !layer.info?.service && (
            <p className="quiet layer-notices">
              {layer.info?.raster
                ? "A raster is cut into map tiles as it is exported."
                : "This source is tiled already, and is exported as it is."}
            </p>
          )}
          <Explaining value>
            <LayerSections layer={layer} step={step} />
          </Explaining>
          {step === "source" && layer.info && (
            <Findings layer={layer} info={layer.info} />
          )}
        </div>
      )}
      <footer className="stack wizard-foot">
        <Forecast
          layer={layer}
          output={destination.path}
          tiles={destination.tiles}
        />
        <div className="row">
          <Button
            icon={ChevronLeft}
            onClick={() => (before ? goTo(before.step) : openWizard())}
          >
            {before ? "Back" : "Other source"}
          </Button>
          <Spacer />
          {after ? (
            <Button kind="primary" onClick={() => goTo(after.step)}>
              Next <ChevronRight aria-hidden />
            </Button>
          ) : (
            <Button
              kind="primary"
              icon={Upload}
              disabled={layer.state.type !== "ready" || !destination.isComplete}
              onClick={() => attempt(start)}
            >
              Export now
            </Button>
          )}
        </div>
      </footer>
    </>
  );
}

function Forecast({
  layer,
  output,
  tiles,
}: {
  layer: Layer;
  output: string;
  tiles: TileOptions | null;
}) {
  const { settings, state, input } = layer;
  const { value } = useReply("forecast", { layer: layer.id, output, tiles }, [
    settings,
    state.type,
    input,
  ]);
  const estimate = state.type === "failed" ? undefined : value?.estimate;
  const figures = {
    Tiles: count(estimate?.tiles),
    Depth: count(estimate?.depth),
    Size: estimate ? `≈ ${bytes(estimate.bytes)}` : ABSENT,
    ...(estimate?.features !== 0 && { Features: count(estimate?.features) }),
  };
  return (
    <>
      {layer.tiled && (estimate ?? !layer.info?.service) && (
        <dl
          className="estimates"
          aria-label="Estimates"
          aria-busy={state.type === "opening"}
        >
          {Object.entries(figures).map(([name, figure]) => (
            <div key={name} data-fact={name}>
              <dt className="faint">{name}</dt>
              <dd>{figure}</dd>
            </div>
          ))}
        </dl>
      )}
      <div className="row command">
        <code className="grow selectable" aria-label="Command">
          {value?.command}
        </code>
        <CopyButton label="Copy the command" text={value?.command ?? ""} />
      </div>
    </>
  );
}
