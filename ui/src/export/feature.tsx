// Export, and the status bar's account of background jobs.
import {
  CircleCheck,
  CircleSlash,
  CircleX,
  Grid2x2,
  Upload,
} from "lucide-react";
import { useSession } from "../api/client";
import { ask } from "../controls/Dialog";
import { Progress, StateMark, type Look } from "../controls/readouts";
import type { Feature } from "../workspace/feature";
import { ExportDialog } from "./ExportDialog";
import { formsFor } from "./forms";
import { showJob, spelledProgress } from "./JobDialog";

const ENDINGS = {
  exported: { label: "Export done", tone: "drawn", icon: CircleCheck },
  cancelled: { label: "Export cancelled", tone: "idle", icon: CircleSlash },
  failed: { label: "Export failed", tone: "failed", icon: CircleX },
} satisfies Record<string, Look>;

function JobStatus() {
  return useSession().jobs.map(({ id, title, state }) => (
    <button
      key={id}
      type="button"
      className="row"
      data-tip={title}
      onClick={() => void showJob(id)}
    >
      {state.type === "running" ? (
        <>
          {spelledProgress(state.progress)}
          <Progress label={title} fraction={state.progress.fraction} />
        </>
      ) : (
        <StateMark named look={ENDINGS[state.type]} />
      )}
    </button>
  ));
}

/** Offers these layers, or else the visible ones. */
export async function startExport(only?: number[], asMap?: boolean) {
  const job = await ask<number>((close) => (
    <ExportDialog only={only} asMap={asMap} close={close} />
  ));
  if (job !== undefined) await showJob(job);
}

export const exporting: Feature = {
  Status: JobStatus,
  commands: ({ layers }) => [
    {
      id: "export",
      title: "Export 3D Tiles…",
      icon: Upload,
      shortcut: "Mod+E",
      menu: ["File", 3],
      enabled: layers.some((layer) => layer.state.type === "ready"),
      run: () => startExport(),
    },
    {
      id: "export.map",
      title: "Export map tiles…",
      icon: Grid2x2,
      menu: ["File", 3],
      enabled: layers.some((layer) => formsFor([layer]).includes("xyz")),
      run: () => startExport(undefined, true),
    },
  ],
};
