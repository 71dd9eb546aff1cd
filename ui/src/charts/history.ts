// The running figures of the last half minute of activity, kept while the charts are closed too.
import { create } from "zustand";
import type { Status } from "../api/generated";

export const WINDOW_MS = 30_000;
/** An idle studio reports nothing. A longer silence than this counts as only this long. */
const LONGEST_STEP_MS = 500;
const RATE_OVER_MS = 1000;

export interface Sample {
  /** Milliseconds of activity. */
  time: number;
  status: Status;
  requestsPerSecond: number;
  hitsPerSecond: number;
}

export function extended(samples: Sample[], status: Status): Sample[] {
  const last = samples.at(-1);
  const time = last
    ? last.time +
      Math.min(LONGEST_STEP_MS, Math.max(0, status.now - last.status.now))
    : 0;
  const earlier =
    samples.findLast((sample) => time - sample.time >= RATE_OVER_MS) ??
    samples[0];
  const seconds = Math.max(RATE_OVER_MS, time - (earlier?.time ?? 0)) / 1000;
  const rate = (name: "requests" | "cacheHits") =>
    Math.max(0, status[name] - (earlier?.status[name] ?? status[name])) /
    seconds;
  const sample = {
    time,
    status,
    requestsPerSecond: rate("requests"),
    hitsPerSecond: rate("cacheHits"),
  };
  return [...samples.filter((kept) => time - kept.time <= WINDOW_MS), sample];
}

export const useHistory = create<{ samples: Sample[] }>(() => ({
  samples: [],
}));
