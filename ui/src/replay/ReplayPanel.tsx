// Records a layer's engine, and scrubs back and forth through a recording.
import {
  ChevronFirst,
  ChevronLast,
  ChevronLeft,
  ChevronRight,
  CircleDot,
  History,
  Pause,
  Play,
} from "lucide-react";
import { useEffect, useMemo, useState } from "react";
import { call, useSession } from "../api/client";
import type { Replay } from "../api/generated";
import { coalesced } from "../api/pull";
import { IconButton, Spacer, Toolbar } from "../controls/Button";
import { Slider } from "../controls/inputs";
import { Empty, Notice } from "../controls/readouts";
import { attempt, messageOf, notify } from "../controls/Toasts";
import { count } from "../units/format";
import { CommandButton } from "../workspace/commands";
import "./replay.css";

const PLAY_STEP_MS = 60;

let wantedStep = 0;
/** Dragging asks for more steps than can be shown; only the latest counts. */
const seekWanted = coalesced(async () => {
  await call("seekReplay", { step: wantedStep }).catch((thrown: unknown) =>
    notify("error", messageOf(thrown)),
  );
});

export function seek(step: number) {
  wantedStep = step;
  seekWanted();
}

export function ReplayPanel() {
  const { replay, recording, layers } = useSession();
  if (replay) return <Scrubber replay={replay} />;
  if (recording !== null)
    return (
      <Empty
        icon={CircleDot}
        title={`Recording ${layers.find(({ id }) => id === recording)?.name ?? ""}`}
        action={
          <CommandButton id="replay.record" kind="primary">
            Stop and replay
          </CommandButton>
        }
      >
        Move the camera until the fault shows.
      </Empty>
    );
  const actions = (
    <>
      <CommandButton id="replay.record">Record</CommandButton>
      <CommandButton id="replay.open">Open trace…</CommandButton>
    </>
  );
  return (
    <Empty icon={History} title="Nothing recorded" action={actions}>
      A trace keeps the camera, the settings and the order of replies, without
      secrets. Step through it, or attach it to a bug report.
    </Empty>
  );
}

function Scrubber({
  replay: { name, step, steps, description, faithful },
}: {
  replay: Replay;
}) {
  const stops = useMemo(
    () => Array.from({ length: steps + 1 }, (_, index) => index),
    [steps],
  );
  const [playing, setPlaying] = useState(false);
  const [atStart, atEnd] = [step === 0, step >= steps];
  useEffect(() => {
    if (!playing) return;
    const timer = setTimeout(
      () => (atEnd ? setPlaying(false) : seek(step + 1)),
      PLAY_STEP_MS,
    );
    return () => clearTimeout(timer);
  }, [playing, step, atEnd]);
  const jump = (to: number) => {
    setPlaying(false);
    seek(to);
  };
  const play = async () => {
    if (atEnd && !playing) await call("seekReplay", { step: 0 });
    setPlaying(!playing);
  };

  return (
    <>
      <Toolbar label="Replay">
        <IconButton
          icon={ChevronFirst}
          label="First step"
          disabled={atStart}
          onClick={() => jump(0)}
        />
        <IconButton
          icon={ChevronLeft}
          label="Previous step"
          shortcut=","
          disabled={atStart}
          onClick={() => jump(step - 1)}
        />
        <IconButton
          icon={playing ? Pause : Play}
          label={playing ? "Stop playing" : "Play"}
          onClick={() => attempt(play)}
        />
        <IconButton
          icon={ChevronRight}
          label="Next step"
          shortcut="."
          disabled={atEnd}
          onClick={() => jump(step + 1)}
        />
        <IconButton
          icon={ChevronLast}
          label="Last step"
          disabled={atEnd}
          onClick={() => jump(steps)}
        />
        <span className="clip quiet">{name}</span>
        <Spacer />
        <CommandButton id="replay.save" kind="quiet">
          Save trace…
        </CommandButton>
        <CommandButton id="replay.close" kind="quiet">
          Back to live
        </CommandButton>
      </Toolbar>
      <div className="scroll stack scrubber">
        <Slider
          label="Step"
          stops={stops}
          value={step}
          onChange={jump}
          format={(shown) => `Step ${count(shown)} of ${count(steps)}`}
        />
        <p className="selectable" role="status" aria-label="This step">
          {description}
        </p>
        {faithful ? (
          <Notice
            severity="success"
            message="Every replayed plan equals the recorded one."
          />
        ) : (
          <Notice
            severity="warning"
            message="The replayed plans differ from the recorded ones."
            help="The trace may come from another version of Tegel."
          />
        )}
      </div>
    </>
  );
}
