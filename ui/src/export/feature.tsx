// Export, and the status bar's account of background jobs.
import { CircleCheck, CircleSlash, CircleX, Upload } from "lucide-react";
import { useSession } from "../api/client";
import { ask } from "../controls/Dialog";
import { Progress, StateMark, type Look } from "../controls/readouts";
import type { Feature } from "../workspace/feature";
import { ExportDialog } from "./ExportDialog";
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
export async function startExport(only?: number[]) {
  const job = await ask<number>((close) => (
    <ExportDialog only={only} close={close} />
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
  ],
};
