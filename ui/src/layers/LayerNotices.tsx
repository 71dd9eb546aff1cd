// How a layer's opening goes, and what is wrong with it.
import { useEffect } from "react";
import { send } from "../api/client";
import { editRecipe } from "../api/edits";
import type { Layer, Problem } from "../api/generated";
import { Button } from "../controls/Button";
import { Notice, Progress } from "../controls/readouts";
import { attempt, retract } from "../controls/Toasts";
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
  // Shown here with its remedies, it need not also wait in the corner.
  useEffect(() => retract(problem.message), [problem]);
  if (problem.kind === "needsLayer")
    return <Notice severity="info" message="choose the layers to show" />;
  const likelyCodes =
    problem.kind === "needsCrs" ? problem.help?.match(/EPSG:\d+/g) : null;
  return (
    <>
      <Notice severity="error" {...problem} />
      <div className="row remedies">
        {[...new Set(likelyCodes)].map((crs, index) => (
          <Button
            key={crs}
            kind={index === 0 ? "primary" : "plain"}
            onClick={() => editRecipe(layer, { crs })}
          >
            Use {crs}
          </Button>
        ))}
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
