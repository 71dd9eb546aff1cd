// A small line chart over time. The pointer reads off earlier values.
import { useState } from "react";
import { roundStep } from "../units/format";
import { WINDOW_MS, type Sample } from "./history";

/** The first is the main line, and is filled; the second is dashed. */
export interface Series {
  label: string;
  of: (sample: Sample) => number;
}

interface TimeChartProps {
  title: string;
  samples: Sample[];
  series: Series[];
  format: (value: number) => string;
  /** The axis reaches at least this high. */
  least: number;
}

const SHORTEST_WINDOW_MS = 5000;

export function TimeChart({
  title,
  samples,
  series,
  format,
  least,
}: TimeChartProps) {
  const [pointer, setPointer] = useState<number>();
  const end = samples.at(-1)?.time ?? 0;
  const span = Math.min(WINDOW_MS, Math.max(SHORTEST_WINDOW_MS, end));
  const highest = Math.max(
    least,
    ...series.flatMap(({ of }) => samples.map(of)),
  );
  const step = roundStep(highest / 2);
  const top = Math.ceil(highest / step) * step;
  const x = (sample: Sample) => 100 * (1 - (end - sample.time) / span);
  const read =
    (pointer === undefined
      ? undefined
      : samples.find((sample) => x(sample) >= pointer)) ?? samples.at(-1);
  const line = ({ of }: Series) =>
    samples
      .map(
        (sample) =>
          `${x(sample).toFixed(2)},${(100 * (1 - of(sample) / top)).toFixed(2)}`,
      )
      .join(" ");

  return (
    <figure className="chart" aria-label={title}>
      <figcaption>
        <h3>{title}</h3>
        {series.map((one, index) => (
          <span key={one.label} className="row" data-series={one.label}>
            <span className={`chart-key line-${index}`} />
            <span className="grow clip quiet">{one.label}</span>
            {read && format(one.of(read))}
          </span>
        ))}
      </figcaption>
      <div
        className="plot"
        onPointerLeave={() => setPointer(undefined)}
        onPointerMove={({ clientX, currentTarget }) => {
          const { left, width } = currentTarget.getBoundingClientRect();
          setPointer((100 * (clientX - left)) / width);
        }}
      >
        <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden>
          {samples[0] && series[0] && (
            <polygon
              points={`${x(samples[0])},100 ${line(series[0])} 100,100`}
            />
          )}
          {series.map((one, index) => (
            <polyline
              key={one.label}
              className={`line-${index}`}
              points={line(one)}
            />
          ))}
          {pointer !== undefined && read && (
            <line x1={x(read)} x2={x(read)} y1={0} y2={100} />
          )}
        </svg>
        <span className="plot-top">{format(top)}</span>
      </div>
    </figure>
  );
}
