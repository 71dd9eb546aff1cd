// Every broken rule, each leading to its tile, and the way out.
import { Upload } from "lucide-react";
import { send } from "../api/client";
import type { TileFault, TileSetting } from "../api/generated";
import { Button } from "../controls/Button";
import { Notice } from "../controls/readouts";
import { attempt } from "../controls/Toasts";
import { startExport } from "../export/feature";
import { takeTile, useHand, type Step } from "./editing";
import { nameOf } from "./paths";
import type { Check } from "./useCheck";

export const STEP_OF: Record<TileSetting, Step> = {
  volume: "bounds",
  error: "scheme",
  scheme: "scheme",
  contents: "content",
  metadata: "data",
};

interface ExportStepProps {
  layer: number;
  adopted: boolean;
  faults: TileFault[];
  check: Check;
}

export function ExportStep({ layer, adopted, faults, check }: ExportStepProps) {
  const isBlocked = faults.some(({ blocking }) => blocking);
  return (
    <>
      {!isBlocked && (
        <Notice
          severity={check.state === "done" ? "success" : "info"}
          message={
            {
              done: "The tree and its contents keep the rules",
              running: "The tree keeps the rules; checking its contents…",
              idle: "The tree keeps the rules",
            }[check.state]
          }
        />
      )}
      <div className="row builder-actions">
        <Button
          kind="primary"
          icon={Upload}
          disabled={isBlocked && !adopted}
          onClick={() => attempt(() => startExport([layer]))}
        >
          Export…
        </Button>
        <Button onClick={check.run}>Check contents</Button>
        {adopted && (
          <Button onClick={() => send("discardComposition", { layer })}>
            Discard edits
          </Button>
        )}
      </div>
      <p className="faint">
        Plain 3D Tiles, with every local file copied in.
        {adopted && " The original stays as it is."}
      </p>
      {faults.map(({ path, setting, message, blocking }, index) => (
        <Notice
          key={index}
          severity={blocking ? "error" : "warning"}
          message={message}
        >
          <button
            type="button"
            className="link"
            onClick={() => {
              takeTile(layer, path);
              useHand.setState({ step: STEP_OF[setting] });
            }}
          >
            {nameOf(path)}
          </button>
        </Notice>
      ))}
    </>
  );
}
