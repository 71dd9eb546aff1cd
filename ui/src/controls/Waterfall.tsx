// The parts of a table column that shows time: its ruler, and the bars of a row.
import type { ComponentProps } from "react";
import { milliseconds } from "../units/format";
import type { Span, TimeAxis } from "./timeAxis";
import "./waterfall.css";

function placed({ at }: TimeAxis, [start, end]: Span) {
  return {
    left: `${at(start) * 100}%`,
    width: `${(at(end) - at(start)) * 100}%`,
  };
}

/** Marks each burst with how long it took. */
export function Ruler({ axis }: { axis: TimeAxis }) {
  return (
    <div className="track">
      {axis.bursts.map((burst) => (
        <span key={burst[0]} className="burst" style={placed(axis, burst)}>
          {milliseconds(burst[1] - burst[0])}
        </span>
      ))}
    </div>
  );
}

/** Goes inside an element of class `track`. */
export function Bar({
  axis,
  span,
  className = "",
  ...rest
}: { axis: TimeAxis; span: Span } & ComponentProps<"span">) {
  return (
    <span className={`bar ${className}`} style={placed(axis, span)} {...rest} />
  );
}
