// How a layer's opening goes, and what is wrong with it.
import { send } from "../api/client";
import type { Layer, Problem } from "../api/generated";
import { Button } from "../controls/Button";
import { Notice, Progress } from "../controls/readouts";
import { attempt } from "../controls/Toasts";
import { spelledProgress } from "../export/JobDialog";
import { relink, signIn } from "./actions";

export function LayerNotices({ layer }: { layer: Layer }) {
  const { state } = layer;
  return (
    <div className="stack layer-notices">
      {state.type === "failed" && (
        <Failure layer={layer} problem={state.problem} />
      )}
      {state.type === "opening" && !layer.info && (
        <>
          <p>{spelledProgress(state.progress)}</p>
          <Progress label="Opening" fraction={state.progress.fraction} />
        </>
      )}
      {layer.warnings.map((warning) => (
        <Notice key={warning} severity="warning" message={warning} />
      ))}
    </div>
  );
}

function Failure({ layer, problem }: { layer: Layer; problem: Problem }) {
  return (
    <>
      <Notice severity="error" {...problem} />
      {problem.kind === "needsCrs" && (
        <p className="quiet">Type the code in the CRS field below.</p>
      )}
      <div className="row">
        {problem.kind === "needsAuth" && (
          <Button kind="primary" onClick={() => signIn(layer)}>
            Sign in…
          </Button>
        )}
        {problem.kind === "missing" && (
          <Button kind="primary" onClick={() => attempt(() => relink(layer))}>
            Relink…
          </Button>
        )}
        <Button onClick={() => send("reloadLayer", { layer: layer.id })}>
          Try again
        </Button>
        <Button onClick={() => send("removeLayer", { layer: layer.id })}>
          Remove
        </Button>
      </div>
    </>
  );
}
