// The instants in a service's list of times, whose ranges are ISO 8601 `start/end/period`.

/** Of a longer series, only the latest are offered; any other can be typed. */
const MOST_STEPS = 2000;
const PERIOD =
  /^P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?$/;
const DAY = 864e5;

/** A time that names no zone is in UTC, where JavaScript would take it as local. */
const parsed = (time: string) =>
  Date.parse(/T[\d:.]+$/.test(time) ? `${time}Z` : time);

function stepsOf(range: string): string[] {
  const [first = "", last, period = ""] = range.split("/");
  if (last === undefined) return [first];
  const [years, months, weeks, days, hours, minutes, seconds] = Array.from(
    { length: 7 },
    (_, part) => Number(PERIOD.exec(period)?.[part + 1] ?? 0),
  ) as [number, number, number, number, number, number, number];
  const [start, end] = [parsed(first), parsed(last)];
  const byMonths = 12 * years + months;
  const byTime =
    (7 * weeks + days) * DAY + ((hours * 60 + minutes) * 60 + seconds) * 1e3;
  // Dates count whole milliseconds, so a finer period has no steps.
  if (!(byMonths + byTime >= 1 && start <= end))
    return [first, last].filter((time) => !Number.isNaN(parsed(time)));

  const at = (step: number) => {
    const date = new Date(start);
    date.setUTCMonth(date.getUTCMonth() + step * byMonths);
    return date.getTime() + step * byTime;
  };
  let count = Math.floor((end - start) / (byMonths * 30.436875 * DAY + byTime));
  while (at(count + 1) <= end) count++;
  while (at(count) > end) count--;
  // As precise as the start is written, unless the period is finer.
  const spelled = (time: number) => {
    const whole = new Date(time).toISOString();
    if (first.length <= 10 && byTime % DAY === 0)
      return whole.slice(0, byTime > 0 ? 10 : first.length);
    return first.includes(".") ? whole : whole.replace(".000", "");
  };
  const length = Math.min(count + 1, MOST_STEPS);
  return Array.from({ length }, (_, index) =>
    spelled(at(count + 1 - length + index)),
  );
}

export function instants(values: string[]): string[] {
  const steps: string[] = [];
  for (const range of values.toReversed()) {
    if (steps.length >= MOST_STEPS) break;
    steps.unshift(...stepsOf(range));
  }
  return steps.slice(-MOST_STEPS);
}
