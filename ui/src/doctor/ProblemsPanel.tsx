// Checks the active layer, and lists what is wrong while the check runs.
import {
  CircleAlert,
  CircleCheck,
  Info,
  Play,
  Square,
  Stethoscope,
  TriangleAlert,
  Wrench,
} from "lucide-react";
import { useState } from "react";
import { create } from "zustand";
import { call, send, useSession } from "../api/client";
import type { Issue, Profile, Severity } from "../api/generated";
import { Button, Spacer, Toolbar } from "../controls/Button";
import { Checkbox, choicesOf, Segmented } from "../controls/inputs";
import { Empty, StateMark, type Look } from "../controls/readouts";
import { Table, type Column } from "../controls/Table";
import { attempt } from "../controls/Toasts";
import { saveAs } from "../files/choose";
import { fileNameFor } from "../files/paths";
import { useActiveLayer } from "../layers/active";
import { count, counted, sentence } from "../units/format";
import { showCompatibility } from "./CompatibilityDialog";
import { pointAt, useFindings } from "./findings";
import { FIXES } from "./fixes";
import { offerRepair } from "./RepairPanel";
import { resultOf, Running } from "./Running";

const PROFILES = choicesOf<Profile>({ spec: "Standard", strict: "Strict" });

const LOOKS: Record<Severity, Look> = {
  error: { label: "Error", tone: "failed", icon: CircleAlert },
  warning: { label: "Warning", tone: "pending", icon: TriangleAlert },
  info: { label: "Note", tone: "idle", icon: Info },
};

const COLUMNS: Column<Issue>[] = [
  {
    title: "Severity",
    width: 84,
    cell: ({ severity }) => <StateMark named look={LOOKS[severity]} />,
  },
  {
    title: "Problem",
    cell: ({ message, repeats }) =>
      repeats > 0 ? `${message} (and ${count(repeats)} more)` : message,
  },
  {
    title: "Where",
    width: 200,
    needs: 560,
    cell: ({ path }) => (
      <span className="mono" data-tip={path}>
        {path}
      </span>
    ),
  },
];

const useOptions = create<{ profile: Profile; deep: boolean }>(() => ({
  profile: "strict",
  deep: true,
}));

export const check = (layer: number) =>
  send("check", { layer, ...useOptions.getState() });

const saveReport = (name: string, extension: "html" | "json") =>
  attempt(() =>
    saveAs(
      "Save the report",
      `${fileNameFor(name)}-report`,
      { name: extension.toUpperCase(), extension },
      (path, replace) => call("saveReport", { path, replace }),
    ),
  );

export function ProblemsPanel() {
  const active = useActiveLayer();
  const { profile, deep } = useOptions();
  const { check: work, found = [] } = useFindings();
  const checked = useSession().layers.find(({ id }) => id === work?.layer);
  const report = resultOf(work);
  const issues = report?.issues ?? found;
  const [chosen, setChosen] = useState<string>();
  const keyOf = ({ path, message }: Issue) => `${path} ${message}`;
  const cursor = issues.findIndex((issue) => keyOf(issue) === chosen);
  const issue = issues[cursor];
  const fixes = checked?.tiled ? [] : issues.flatMap(({ fix }) => fix ?? []);
  const choose = (index: number) => {
    const next = issues[index];
    if (!next || !work) return;
    setChosen(keyOf(next));
    pointAt(work.layer, next);
  };

  return (
    <>
      <Toolbar label="Check">
        {work && !work.outcome ? (
          <Button icon={Square} onClick={() => send("clearCheck", {})}>
            Stop
          </Button>
        ) : (
          <Button
            icon={Play}
            disabled={!active}
            onClick={() => active && check(active.id)}
          >
            <span className="clip doctor-name">Check {active?.name}</span>
          </Button>
        )}
        <Segmented
          label="Profile"
          choices={PROFILES}
          value={profile}
          onChange={(value) => useOptions.setState({ profile: value })}
        />
        <Checkbox
          label="Geometry too"
          value={deep}
          onChange={(value) => useOptions.setState({ deep: value })}
        />
        <Spacer />
        {report && checked && fixes.length > 0 && (
          <Button icon={Wrench} onClick={() => offerRepair(checked.id, fixes)}>
            Preview all fixes
          </Button>
        )}
      </Toolbar>
      {work && <Running work={work} />}
      <Table
        label="Problems"
        columns={COLUMNS}
        total={issues.length}
        row={(index) => issues[index]}
        cursor={issue && cursor}
        onCursor={choose}
        empty={
          report ? (
            <Empty icon={CircleCheck} title="No problems">
              Every rule that was checked holds.
            </Empty>
          ) : (
            !work && (
              <Empty icon={Stethoscope} title="Nothing checked yet">
                Check a layer to see which rules it breaks, and where.
              </Empty>
            )
          )
        }
      />
      {issue && checked && (
        <section className="row doctor-detail" aria-label="Chosen problem">
          <p className="grow selectable">
            {sentence(issue.message)}{" "}
            <span className="mono faint">{issue.cause ?? issue.code}</span>
          </p>
          {issue.fix && !checked.tiled && (
            <Button
              icon={Wrench}
              onClick={() => offerRepair(checked.id, [issue.fix ?? []].flat())}
            >
              {FIXES[issue.fix]}
            </Button>
          )}
        </section>
      )}
      {report && checked && (
        <p className="panel-foot">
          <span className="clip">
            {checked.name}: {report.valid ? "valid" : "not valid"}
          </span>
          <span>{counted(report.errors, "error")}</span>
          <span>{counted(report.warnings, "warning")}</span>
          <span>{counted(report.checked.tiles, "tile")}</span>
          <Spacer />
          <button
            type="button"
            className="link"
            onClick={() => void showCompatibility(report.compatibility)}
          >
            Viewers
          </button>
          {(["html", "json"] as const).map((extension) => (
            <button
              key={extension}
              type="button"
              className="link"
              onClick={() => saveReport(checked.name, extension)}
            >
              Save {extension.toUpperCase()}
            </button>
          ))}
        </p>
      )}
    </>
  );
}
