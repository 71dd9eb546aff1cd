// Work that has not ended, or has failed.
import type { Examination } from "../api/generated";
import { Notice, Progress } from "../controls/readouts";
import { spelledProgress } from "../export/JobDialog";

export const resultOf = <T,>(work?: Examination<T> | null) =>
  work?.outcome && "Ok" in work.outcome ? work.outcome.Ok : undefined;

export function Running<T>({ work }: { work: Examination<T> }) {
  const { outcome, progress } = work;
  if (outcome && "Ok" in outcome) return null;
  return (
    <div className="stack doctor-strip">
      {outcome ? (
        <Notice severity="error" {...outcome.Err} />
      ) : (
        <>
          <span className="quiet">{spelledProgress(progress)}</span>
          <Progress label={progress.stage} fraction={progress.fraction} />
        </>
      )}
    </div>
  );
}
