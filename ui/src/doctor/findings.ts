// The latest check, repair and comparison, shared by the doctor's panels.
import { useEffect } from "react";
import { create } from "zustand";
import { call, send, useBackend } from "../api/client";
import type { Fault, Findings } from "../api/generated";
import { coalesced } from "../api/pull";

const useLatest = create<Partial<Findings>>(() => ({}));

const pull = coalesced(async () => {
  const revision = useLatest.getState().revision ?? null;
  // A lost backend is reported once, elsewhere.
  const findings = await call("findings", { revision }).catch(() => null);
  if (findings) useLatest.setState(findings);
});

/** Stays fresh while a panel that uses it is in sight. */
export function useFindings() {
  useEffect(() => {
    pull();
    return useBackend.subscribe(() => pull());
  }, []);
  return useLatest();
}

interface Placed {
  tile: string | null;
  fault: Fault | null;
}

/** Selects a finding's tile, flies there and draws its fault. */
export const pointAt = (layer: number, { tile, fault }: Placed) =>
  send("pointAt", { layer, tile, fault });
