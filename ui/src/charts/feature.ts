// The charts, and the collecting of their figures.
import { ChartSpline } from "lucide-react";
import { useEffect } from "react";
import { useBackend } from "../api/client";
import type { Feature } from "../workspace/feature";
import { ChartsPanel } from "./ChartsPanel";
import { extended, useHistory } from "./history";

function collect() {
  const { status } = useBackend.getState();
  const { samples } = useHistory.getState();
  if (status && status !== samples.at(-1)?.status)
    useHistory.setState({ samples: extended(samples, status) });
}

function CollectFigures() {
  useEffect(() => {
    collect();
    return useBackend.subscribe(collect);
  }, []);
  return null;
}

export const charts: Feature = {
  panels: [
    {
      id: "charts",
      title: "Charts",
      icon: ChartSpline,
      home: "bottom",
      Content: ChartsPanel,
    },
  ],
  Background: CollectFigures,
};
