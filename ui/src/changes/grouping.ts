// Orders changes into the timeline's lines: newest first, those of one set together under it.
import type { ChangeRow, ChangeStatus } from "../api/generated";

export interface Line {
  key: string;
  /** The change of this line, or all of the set that it heads. */
  changes: [ChangeRow, ...ChangeRow[]];
  role: "set" | "member" | "alone";
  status: ChangeStatus;
  planned: number;
  started: number | null;
  /** Null until all its changes have ended. */
  ended: number | null;
}

/** A set shows the first of these that any of its changes has. */
const PRECEDENCE: ChangeStatus[] = [
  "failed",
  "inProgress",
  "pending",
  "cancelled",
  "completed",
];

function lineOf(
  key: string,
  role: Line["role"],
  changes: Line["changes"],
): Line {
  const times = (name: "planned" | "started" | "ended") =>
    changes.flatMap((change) => change[name] ?? []);
  const [started, ended] = [times("started"), times("ended")];
  return {
    key,
    role,
    changes,
    status:
      PRECEDENCE.find((status) =>
        changes.some((change) => change.status === status),
      ) ?? "completed",
    planned: Math.min(...times("planned")),
    started: started.length > 0 ? Math.min(...started) : null,
    ended: ended.length === changes.length ? Math.max(...ended) : null,
  };
}

export const isOpen = ({ status }: { status: ChangeStatus }) =>
  status === "pending" || status === "inProgress";

/** `changes` are oldest first. A set is kept whole where any of its changes is `wanted`. */
export function linesOf(
  changes: ChangeRow[],
  wanted: (change: ChangeRow) => boolean,
): Line[] {
  const groups = new Map<string, Line["changes"]>();
  for (const change of changes) {
    const key = change.set === null ? change.key : `set ${change.set}`;
    const group = groups.get(key);
    if (group) group.push(change);
    else groups.set(key, [change]);
  }
  return [...groups]
    .reverse()
    .filter(([, group]) => group.some(wanted))
    .flatMap(([key, group]) =>
      group.length === 1
        ? [lineOf(group[0].key, "alone", group)]
        : [
            lineOf(key, "set", group),
            ...group.map((change) => lineOf(change.key, "member", [change])),
          ],
    );
}
