// The rows of a query that are in sight.
import { useEffect, useState } from "react";
import { send } from "../api/client";
import type { FeatureQuery, Layer } from "../api/generated";
import { useReply } from "../api/reply";

/** Rows are asked for in runs of this many, with a run to spare on each side. */
const RUN = 50;
const POLL_MS = 150;

export function usePage(layer: Layer, query: FeatureQuery) {
  const [range, setRange] = useState({ offset: 0, count: 3 * RUN });
  const [polls, setPolls] = useState(0);
  const cause = [polls, layer.state.type, query.styled && layer.settings.style];
  const { value: page, problem } = useReply(
    "featureRows",
    { layer: layer.id, query, ...range },
    cause,
  );
  useEffect(() => {
    if (page?.type !== "reading") return;
    const timer = setTimeout(() => setPolls((before) => before + 1), POLL_MS);
    return () => clearTimeout(timer);
  }, [page]);
  // Out of sight, the features are let go: they may be a million, or a remote tileset still being read.
  useEffect(() => () => send("forgetFeatures", {}), []);
  const onRange = (first: number, count: number) =>
    setRange({
      offset: Math.max(0, Math.floor(first / RUN) - 1) * RUN,
      count: (Math.ceil(count / RUN) + 3) * RUN,
    });
  return { page, problem, onRange };
}
