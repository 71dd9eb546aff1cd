// How a property's numbers or times are spread, in the colours that a step gives them.
import type { FieldSummary } from "../api/generated";
import { count, property } from "../units/format";

interface HistogramProps {
  summary: FieldSummary | undefined;
  /** The CSS colour of the bar around a value. */
  colour?: (value: number) => string;
}

export function Histogram({ summary, colour }: HistogramProps) {
  if (!summary?.histogram) return null;
  const { min, max, bins } = summary.histogram;
  const tallest = Math.max(...bins);
  const at = (bin: number) => min + (bin / bins.length) * (max - min);
  const spelled = (value: number) =>
    summary.kind === "time"
      ? new Date(value).toISOString().slice(0, 10)
      : property(value);
  return (
    <figure className="histogram" aria-label={`Histogram of ${summary.name}`}>
      <div className="histogram-bars">
        {bins.map((height, bin) => (
          <div
            key={bin}
            data-tip={`${spelled(at(bin))} to ${spelled(at(bin + 1))}: ${count(height)}`}
          >
            {height > 0 && (
              <div
                style={{
                  height: `${(100 * height) / tallest}%`,
                  background: colour?.(at(bin + 0.5)),
                }}
              />
            )}
          </div>
        ))}
      </div>
      <figcaption className="row faint">
        <span>{spelled(min)}</span>
        {summary.missing > 0 && <span>{count(summary.missing)} without</span>}
        <span>{spelled(max)}</span>
      </figcaption>
    </figure>
  );
}
