// Runs the validator over a composition's contents, once typing has paused.
import { useEffect, useState } from "react";
import { call, isProblem } from "../api/client";
import type { TileFault } from "../api/generated";
import { messageOf } from "../controls/Toasts";
import { ROOT } from "./editing";

const PAUSE_MS = 400;

export interface Check {
  state: "idle" | "running" | "done";
  faults: TileFault[];
  run: () => void;
}

/** Unless it is `automatic`, a revision is checked only when asked for. */
export function useCheck(
  layer: number,
  revision: string,
  automatic: boolean,
): Check {
  const [asked, setAsked] = useState({ revision: "", times: 0 });
  const [result, setResult] = useState<{ key: string; faults: TileFault[] }>();
  const isWanted = automatic || asked.revision === revision;
  const key = `${revision} ${asked.times}`;
  useEffect(() => {
    if (!isWanted) return;
    let isCurrent = true;
    const finish = (faults: TileFault[]) =>
      isCurrent && setResult({ key, faults });
    const timer = setTimeout(() => {
      call("checkComposition", { layer }).then(finish, (thrown: unknown) => {
        const { message } = messageOf(thrown);
        if (!isProblem(thrown, "cancelled"))
          finish([
            { path: ROOT, setting: "contents", message, blocking: true },
          ]);
      });
    }, PAUSE_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [layer, key, isWanted]);
  const isDone = result?.key === key;
  return {
    state: isDone ? "done" : isWanted ? "running" : "idle",
    faults: isDone ? result.faults : [],
    run: () => setAsked({ revision, times: asked.times + 1 }),
  };
}
