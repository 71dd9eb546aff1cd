// How changes and their phases look.
import {
  ArrowDownToLine,
  Check,
  CircleSlash,
  Minus,
  Paintbrush,
  Plus,
} from "lucide-react";
import type { ChangeKind, ChangeStatus, Phases } from "../api/generated";
import type { Look } from "../controls/readouts";
import { TILE_LOOKS } from "../tree/looks";

export const KIND_LOOKS: Record<ChangeKind, Look> = {
  add: { label: "Add", tone: "drawn", icon: Plus },
  preload: { label: "Preload", tone: "idle", icon: ArrowDownToLine },
  remove: { label: "Remove", tone: "removing", icon: Minus },
  refresh: { label: "Restyle", tone: "pending", icon: Paintbrush },
};

export const STATUS_LOOKS: Record<ChangeStatus, Look> = {
  pending: TILE_LOOKS.pending,
  inProgress: { ...TILE_LOOKS.loading, label: "In progress" },
  completed: { label: "Completed", tone: "drawn", icon: Check },
  cancelled: { label: "Cancelled", tone: "idle", icon: CircleSlash },
  failed: TILE_LOOKS.failed,
};

export const PHASES: { phase: keyof Phases; label: string }[] = [
  { phase: "fetch", label: "Fetch" },
  { phase: "decode", label: "Decode" },
  { phase: "upload", label: "Upload" },
];
