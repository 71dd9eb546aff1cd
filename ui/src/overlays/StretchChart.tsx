// The shown bands' histograms over their colours, with the two ends of the stretch to drag.
import { useRef, type KeyboardEvent, type PointerEvent } from "react";
import { number } from "../units/format";
import { colourAt, tidy, type Band, type Rgb } from "./look";

const CHANNELS = ["#f0625d", "#48b87a", "#5b9cf5"];
const GRADIENT_STOPS = 64;
/** Up to this many empty bins in a row are drawn as their neighbours. */
const GAP = 3;
/** An arrow key moves an end by this part of the axis. */
const KEY_STEP = 0.01;

interface Props {
  bands: Band[];
  /** In samples, as is the axis. */
  stretch: [number, number];
  gamma: number;
  /** Of a single band. */
  ramp: Rgb[];
  onChange: (stretch: [number, number]) => void;
}

export function StretchChart({ bands, stretch, gamma, ramp, onChange }: Props) {
  const chart = useRef<HTMLDivElement>(null);
  const least = Math.min(...bands.map(({ range }) => range[0]));
  const span = Math.max(...bands.map(({ range }) => range[1])) - least || 1;
  const percent = (sample: number) =>
    Math.min(100, Math.max(0, (100 * (sample - least)) / span));
  const spelled = (sample: number) =>
    number(sample * (bands[0]?.scale ?? 1) + (bands[0]?.offset ?? 0));

  const stops = Array.from({ length: GRADIENT_STOPS + 1 }, (_, stop) => {
    const sample = least + (span * stop) / GRADIENT_STOPS;
    const share = (sample - stretch[0]) / (stretch[1] - stretch[0]) || 0;
    return colourAt(ramp, Math.min(1, Math.max(0, share)) ** (1 / gamma));
  });
  const gradient = `linear-gradient(to right, ${stops.join()})`;

  // Square roots, or one common value such as the sea would flatten all the rest.
  const outline = ({ histogram, range: [low, high] }: Band) => {
    const tallest = Math.max(1, ...histogram);
    // Whole numbers held as floats fill only every so many bins.
    const filled = histogram.map(
      (count, bin) =>
        count ||
        Math.min(
          Math.max(0, ...histogram.slice(Math.max(0, bin - GAP), bin)),
          Math.max(0, ...histogram.slice(bin, bin + GAP + 1)),
        ),
    );
    const corners = filled.flatMap((count, bin) =>
      [bin, bin + 1].map((edge) => {
        const x = percent(low + ((high - low) * edge) / histogram.length);
        return `${x}% ${100 - 100 * Math.sqrt(count / tallest)}%`;
      }),
    );
    const feet = [high, low].map((end) => `${percent(end)}% 100%`);
    return `polygon(${[...corners, ...feet].join()})`;
  };

  const move = (end: number, sample: number) => {
    const within = Math.min(least + span, Math.max(least, sample));
    // To a thousandth of the axis, so that the numbers stay short.
    const step = 10 ** Math.floor(Math.log10(span / 1000));
    const moved = tidy(Math.round(within / step) * step);
    onChange(end === 0 ? [moved, stretch[1]] : [stretch[0], moved]);
  };
  const drag = (end: number, event: PointerEvent) => {
    const box = chart.current?.getBoundingClientRect();
    if (box && event.currentTarget.hasPointerCapture(event.pointerId))
      move(end, least + (span * (event.clientX - box.left)) / box.width);
  };
  const press = (end: number, sample: number, event: KeyboardEvent) => {
    const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!way) return;
    event.preventDefault();
    move(end, sample + way * KEY_STEP * span);
  };

  return (
    <figure className="stretch-chart" aria-label="Histogram">
      <div className="stretch-plot" ref={chart}>
        {bands.map((band, index) => (
          <div
            key={index}
            className="stretch-counts"
            style={{
              clipPath: outline(band),
              background: bands.length > 1 ? CHANNELS[index] : undefined,
            }}
          />
        ))}
        <div className="stretch-colours" style={{ background: gradient }} />
        {stretch.map((sample, end) => (
          <div
            key={end}
            className="stretch-end"
            role="slider"
            tabIndex={0}
            aria-label={end === 0 ? "Low end" : "High end"}
            aria-valuemin={least}
            aria-valuemax={least + span}
            aria-valuenow={sample}
            aria-valuetext={spelled(sample)}
            style={{ left: `${percent(sample)}%` }}
            onPointerDown={(event) =>
              event.currentTarget.setPointerCapture(event.pointerId)
            }
            onPointerMove={(event) => drag(end, event)}
            onKeyDown={(event) => press(end, sample, event)}
          />
        ))}
      </div>
      <figcaption className="row faint">
        <span>{spelled(least)}</span>
        <span>{spelled(least + span)}</span>
      </figcaption>
    </figure>
  );
}
