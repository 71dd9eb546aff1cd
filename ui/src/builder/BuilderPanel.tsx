// The builder wizard: the outline of a composed tileset, over the steps for the tile in hand.
import { useEffect, useState } from "react";
import { call, send, useBackend } from "../api/client";
import type { CompositionView } from "../api/generated";
import { Button, Spacer } from "../controls/Button";
import { Notice, type Message } from "../controls/readouts";
import { messageOf } from "../controls/Toasts";
import { useActiveLayer } from "../layers/active";
import { BoundsStep } from "./BoundsStep";
import { ContentStep } from "./ContentStep";
import { DataStep } from "./DataStep";
import {
  editTile,
  ROOT,
  STEPS,
  takeTile,
  useHand,
  type Step,
  type StepProps,
} from "./editing";
import { ExportStep, STEP_OF } from "./ExportStep";
import { Refusal } from "./fields";
import { MixedDetail } from "./MixedDetail";
import { Outline } from "./Outline";
import { SchemeStep } from "./SchemeStep";
import { Start } from "./Start";
import { useCheck } from "./useCheck";
import "./builder.css";

const ORDER = Object.keys(STEPS) as Step[];
const FORMS = {
  bounds: BoundsStep,
  scheme: SchemeStep,
  content: ContentStep,
  data: DataStep,
};

export function BuilderPanel() {
  const layer = useActiveLayer();
  const starting = useHand((hand) => hand.starting);
  useEffect(() => {
    if (starting) return () => useHand.setState({ starting: false });
  }, [starting, layer?.id]);
  if (layer?.settings.service.far && !starting)
    return <MixedDetail layer={layer} />;
  if (!layer?.composition || starting) return <Start layer={layer} />;
  return (
    <Composer key={layer.id} layer={layer.id} revision={layer.composition} />
  );
}

/** Reads again after each edit. The last view stays meanwhile, so that typing is not disturbed. */
function useComposition(layer: number, revision: string, path: string) {
  const [read, setRead] = useState<{
    view?: CompositionView;
    problem?: Message;
  }>({});
  useEffect(() => {
    let isCurrent = true;
    call("readComposition", { tile: { layer, path } }).then(
      (view) => isCurrent && setRead({ view }),
      (thrown: unknown) => isCurrent && setRead({ problem: messageOf(thrown) }),
    );
    return () => {
      isCurrent = false;
    };
  }, [layer, revision, path]);
  return read;
}

/** Outlines the tile in hand, and takes up one that is clicked in the viewport or the tile tree. */
function useViewport(layer: number, path: string | undefined) {
  useEffect(() => {
    if (path === undefined) return;
    send("markTile", { tile: { layer, path } });
    return () => send("markTile", { tile: null });
  }, [layer, path]);
  useEffect(
    () =>
      useBackend.subscribe((now, before) => {
        const tile = now.session?.selection?.tile;
        if (
          tile?.layer === layer &&
          tile.path !== before.session?.selection?.tile.path
        )
          takeTile(layer, tile.path);
      }),
    [layer],
  );
}

function Composer({ layer, revision }: { layer: number; revision: string }) {
  const step = useHand((hand) => hand.step);
  const wanted = useHand((hand) => hand.paths[layer] ?? ROOT);
  const { view, problem } = useComposition(layer, revision, wanted);
  // Someone's tileset may be any size, and on a server: its contents are read only when asked.
  const check = useCheck(
    layer,
    revision,
    view?.adopted === false && view.faults.length === 0,
  );
  useViewport(layer, view?.tile.path);
  if (!view) return problem && <Notice severity="error" {...problem} />;

  const { tile } = view;
  const faults = check.faults.length > 0 ? check.faults : view.faults;
  const own = faults.filter(({ path }) => path === tile.path);
  const edit: StepProps["edit"] = (...how) =>
    editTile({ layer, path: tile.path }, ...how);
  const Form = step === "export" ? undefined : FORMS[step];
  const isBroken = (at: Step) =>
    (at === "export"
      ? faults
      : own.filter(({ setting }) => STEP_OF[setting] === at)
    ).some(({ blocking }) => blocking);
  const go = (to?: Step) => to && useHand.setState({ step: to });
  const [previous, next] = [-1, 1].map((by) => ORDER[ORDER.indexOf(step) + by]);
  return (
    <>
      <Outline layer={layer} view={view} faults={faults} />
      <div className="segmented builder-steps" role="group" aria-label="Steps">
        {ORDER.map((at) => (
          <button
            key={at}
            type="button"
            aria-pressed={at === step}
            data-broken={isBroken(at)}
            onClick={() => go(at)}
          >
            {STEPS[at]}
          </button>
        ))}
      </div>
      <div className="scroll" key={`${tile.path} ${step}`}>
        <div className="stack builder-form">
          <Refusal control="outline" />
          {Form ? (
            <Form tile={tile} faults={own} edit={edit} />
          ) : (
            <ExportStep
              layer={layer}
              adopted={view.adopted}
              faults={faults}
              check={check}
            />
          )}
          <div className="row">
            {previous && (
              <Button kind="quiet" onClick={() => go(previous)}>
                Back
              </Button>
            )}
            <Spacer />
            {next && <Button onClick={() => go(next)}>Next</Button>}
          </div>
        </div>
      </div>
    </>
  );
}
