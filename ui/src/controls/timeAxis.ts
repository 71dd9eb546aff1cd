// A time axis that leaves out the idle stretches, so that bursts minutes apart stay legible.

export type Span = [start: number, end: number];

/** Work closer together than this, in milliseconds, is one burst. */
const LONGEST_PAUSE = 400;
/** The share of the axis that all the left-out stretches take, at most, and each at most. */
const [ALL_GAPS, ONE_GAP] = [0.2, 0.025];

export interface TimeAxis {
  /** From 0 to 1. */
  at: (time: number) => number;
  bursts: Span[];
}

export function timeAxis(spans: Span[]): TimeAxis {
  const bursts: Span[] = [];
  for (const [start, end] of spans.toSorted((a, b) => a[0] - b[0])) {
    const last = bursts.at(-1);
    // A burst lasts at least a millisecond, so that an instant has a place.
    if (last && start - last[1] <= LONGEST_PAUSE)
      last[1] = Math.max(last[1], end);
    else bursts.push([start, Math.max(end, start + 1)]);
  }
  const busy = bursts.reduce((sum, [start, end]) => sum + end - start, 0);
  const gaps = Math.max(0, bursts.length - 1);
  const gap = Math.min(ONE_GAP, ALL_GAPS / gaps);
  const scale = (1 - gap * gaps) / busy;
  const at = (time: number) =>
    bursts.reduce((along, [start, end], index) => {
      if (time < start) return along;
      return (
        along + (index > 0 ? gap : 0) + (Math.min(time, end) - start) * scale
      );
    }, 0);
  return { at, bursts };
}
