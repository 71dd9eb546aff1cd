// A job's progress while it runs, and its report when it has ended.
import { Wrench } from "lucide-react";
import { send, useSession } from "../api/client";
import type { JobState, Progress as JobProgress } from "../api/generated";
import { Button } from "../controls/Button";
import { ask, Dialog } from "../controls/Dialog";
import { Fact, Facts, Notice, Progress } from "../controls/readouts";
import { offerRepair } from "../doctor/RepairPanel";
import { bytes, count, milliseconds, percent } from "../units/format";

export const showJob = (id: number) =>
  ask((close) => <JobDialog id={id} close={close} />);

export const spelledProgress = ({ stage, fraction }: JobProgress) =>
  fraction === null ? `${stage}…` : `${stage} ${percent(fraction)}`;

function JobDialog({ id, close }: { id: number; close: () => void }) {
  const { jobs, layers } = useSession();
  const job = jobs.find((other) => other.id === id);
  const breaksRules =
    job?.state.type === "failed" && job.state.problem.kind === "breaksRules";
  const repairable = layers.filter(
    (layer) => breaksRules && job.layers.includes(layer.id) && !layer.tiled,
  );
  const running = !job || job.state.type === "running";
  const leave = () => {
    if (!running) send("cancelJob", { job: id });
    close();
  };
  return (
    <Dialog
      title={job?.title ?? "Export"}
      close={leave}
      submit={{
        label: running ? "Continue in background" : "Close",
        run: leave,
      }}
      actions={
        running && (
          <Button onClick={() => send("cancelJob", { job: id })}>
            Cancel export
          </Button>
        )
      }
    >
      {job && <Outcome state={job.state} />}
      {repairable.map((layer) => (
        <Button
          key={layer.id}
          icon={Wrench}
          onClick={() => {
            leave();
            offerRepair(layer.id);
          }}
        >
          {repairable.length > 1 ? `Repair ${layer.name}…` : "Repair…"}
        </Button>
      ))}
    </Dialog>
  );
}

function Outcome({ state }: { state: JobState }) {
  switch (state.type) {
    case "running":
      return (
        <>
          <p>{spelledProgress(state.progress)}</p>
          <Progress label="Export" fraction={state.progress.fraction} />
        </>
      );
    case "cancelled":
      return (
        <Notice
          severity="info"
          message="Cancelled. Nothing was written or replaced."
        />
      );
    case "failed":
      return <Notice severity="error" {...state.problem} />;
    case "exported": {
      const { report } = state;
      return (
        <>
          <Notice
            severity="success"
            message={report.validated ? "Exported and validated" : "Exported"}
            place={state.path}
          />
          <Facts>
            <Fact name="Tiles">{count(report.tiles)}</Fact>
            <Fact name="Contents">
              {report.validated && count(report.contents)}
            </Fact>
            <Fact name="Features">
              {report.features > 0 && count(report.features)}
            </Fact>
            <Fact name="Triangles">
              {report.triangles > 0 && count(report.triangles)}
            </Fact>
            <Fact name="Points">
              {report.points > 0 && count(report.points)}
            </Fact>
            <Fact name="Skipped">
              {report.skipped > 0 && count(report.skipped)}
            </Fact>
            <Fact name="Size">{bytes(report.bytes)}</Fact>
            <Fact name="Unchanged">
              {report.reused > 0 &&
                `${count(report.reused)} files, kept from the last export`}
            </Fact>
            <Fact name="Time">{milliseconds(state.seconds * 1000)}</Fact>
          </Facts>
          {report.warnings.map((warning) => (
            <Notice key={warning} severity="warning" message={warning} />
          ))}
        </>
      );
    }
  }
}
