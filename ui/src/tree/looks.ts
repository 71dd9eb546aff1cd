// How each state of a tile looks, wherever it is shown.
import {
  Check,
  Circle,
  CircleDashed,
  CircleDot,
  Clock,
  LoaderCircle,
  Paintbrush,
  Square,
  SquareMinus,
  TriangleAlert,
} from "lucide-react";
import type { TileState } from "../api/generated";
import type { Look } from "../controls/readouts";

export const TILE_LOOKS: Record<TileState, Look> = {
  drawn: { label: "Drawn", tone: "drawn", icon: Square },
  pending: { label: "Pending", tone: "pending", icon: Clock },
  loading: { label: "Loading", tone: "loading", icon: LoaderCircle },
  dirty: { label: "Dirty", tone: "pending", icon: Paintbrush },
  leaving: { label: "Leaving", tone: "removing", icon: SquareMinus },
  failed: { label: "Failed", tone: "failed", icon: TriangleAlert },
  warm: { label: "In memory", tone: "idle", icon: CircleDot },
  cold: { label: "Not loaded", tone: "idle", icon: Circle },
  empty: { label: "No content", tone: "idle", icon: CircleDashed },
};

export const SETTLED: Look = { label: "Settled", tone: "drawn", icon: Check };
