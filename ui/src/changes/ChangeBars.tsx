// One line of the timeline: waiting, then in progress with fetch, decode and upload inside it.
import type { TimeAxis } from "../controls/timeAxis";
import { Bar } from "../controls/Waterfall";
import { milliseconds } from "../units/format";
import type { Line } from "./grouping";
import { PHASES, STATUS_LOOKS } from "./looks";

export function ChangeBars({
  line,
  axis,
  now,
}: {
  line: Line;
  axis: TimeAxis;
  now: number;
}) {
  const {
    planned,
    started,
    ended,
    role,
    changes: [change],
  } = line;
  const end = ended ?? now;
  const tone = STATUS_LOOKS[line.status].tone;
  if (role === "set")
    return (
      <div className="track">
        <Bar
          axis={axis}
          span={[planned, end]}
          className="set-bar"
          data-tone={tone}
        />
      </div>
    );
  const phases = PHASES.flatMap(({ phase, label }) => {
    const span = change.phases[phase];
    return span
      ? [
          {
            phase,
            span,
            spelled: `${label} ${milliseconds(span[1] - span[0])}`,
          },
        ]
      : [];
  });
  const summary = [
    `Waiting ${milliseconds((started ?? end) - planned)}`,
    ...phases.map(({ spelled }) => spelled),
    change.failure ?? [],
  ]
    .flat()
    .join("\n");
  return (
    <div className="track" role="img" aria-label={summary} data-tip={summary}>
      <Bar
        axis={axis}
        span={[planned, started ?? end]}
        className="waiting-bar"
        data-tone={change.kind === "remove" ? "removing" : "pending"}
      />
      {started !== null && (
        <Bar
          axis={axis}
          span={[started, end]}
          className="working-bar"
          data-tone="loading"
        />
      )}
      {phases.map(({ phase, span }) => (
        <Bar key={phase} axis={axis} span={span} data-phase={phase} />
      ))}
      {ended !== null && (
        <Bar
          axis={axis}
          span={[ended, ended]}
          className="end-bar"
          data-tone={tone}
        />
      )}
    </div>
  );
}

export function BarLegend() {
  return (
    <>
      <span className="row">
        <span className="swatch waiting-bar" data-tone="pending" /> Waiting
      </span>
      {PHASES.map(({ phase, label }) => (
        <span key={phase} className="row">
          <span className="swatch" data-phase={phase} /> {label}
        </span>
      ))}
    </>
  );
}
