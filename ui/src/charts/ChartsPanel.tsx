// Charts of frame time, memory, requests and cache hits.
import { bytes, milliseconds, number, percent } from "../units/format";
import { useHistory } from "./history";
import { TimeChart } from "./TimeChart";
import "./charts.css";

export function ChartsPanel() {
  const samples = useHistory((history) => history.samples);
  return (
    <>
      <div className="scroll charts">
        <TimeChart
          title="Frame time"
          samples={samples}
          format={milliseconds}
          least={20}
          series={[
            { label: "Frame", of: ({ status }) => status.frameMs },
            { label: "Engine", of: ({ status }) => status.engineMs },
          ]}
        />
        <TimeChart
          title="Memory"
          samples={samples}
          format={bytes}
          least={1e6}
          series={[
            {
              label: "All tiles",
              of: ({ status }) => status.cpuBytes + status.gpuBytes,
            },
            { label: "On the GPU", of: ({ status }) => status.gpuBytes },
          ]}
        />
        <TimeChart
          title="Requests"
          samples={samples}
          format={number}
          least={10}
          series={[
            { label: "Per second", of: (sample) => sample.requestsPerSecond },
            { label: "Tiles loading", of: ({ status }) => status.loading },
          ]}
        />
        <TimeChart
          title="Cache hits"
          samples={samples}
          format={percent}
          least={1}
          series={[
            {
              label: "Overall",
              of: ({ status }) =>
                status.cacheHits / Math.max(1, status.requests),
            },
            {
              label: "Last second",
              of: (sample) =>
                Math.min(
                  1,
                  sample.hitsPerSecond / (sample.requestsPerSecond || 1),
                ),
            },
          ]}
        />
      </div>
      <p className="panel-foot">
        The last 30 seconds of activity; idle time is left out.
      </p>
    </>
  );
}
