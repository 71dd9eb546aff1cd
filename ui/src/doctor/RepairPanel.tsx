// Chooses fixes, previews the mended copy, and saves it in the layer's place.
import { Eye, Wrench } from "lucide-react";
import { create } from "zustand";
import { call, send } from "../api/client";
import type { Fix, Layer, RepairChange, RepairReport } from "../api/generated";
import { Button } from "../controls/Button";
import { Field } from "../controls/Field";
import { Checkbox, NumberInput, Segmented } from "../controls/inputs";
import { Empty, Notice, Section } from "../controls/readouts";
import { attempt, notify } from "../controls/Toasts";
import { choosePaths, writeAsking } from "../files/choose";
import { fileNameFor } from "../files/paths";
import { activateLayer, useActiveLayer } from "../layers/active";
import { count, counted, sentence } from "../units/format";
import { showPanel } from "../workspace/layout";
import { pointAt, useFindings } from "./findings";
import { ALL_FIXES, FIXES } from "./fixes";
import { resultOf, Running } from "./Running";

const USUAL_FIXES: Fix[] = ALL_FIXES.filter((fix) => fix !== "height");
const SIDES = [
  { value: false, label: "Original" },
  { value: true, label: "Repaired" },
];

interface Chosen {
  fixes: Fix[];
  /** Metres; null for the geoid's height. */
  height: number | null;
}

const useChosen = create<Chosen>(() => ({ fixes: USUAL_FIXES, height: null }));

const preview = (layer: number) =>
  send("previewRepair", { layer, ...useChosen.getState() });

/** Opens the panel, with a preview of these fixes already on its way. */
export function offerRepair(layer: number, fixes = USUAL_FIXES) {
  useChosen.setState({ fixes: [...new Set(fixes)] });
  activateLayer(layer);
  showPanel("repair");
  preview(layer);
}

async function keep({ id, name }: Layer) {
  const [path] = await choosePaths({
    kind: "save",
    title: "Save the repaired copy",
    fileName: `${fileNameFor(name)}-repaired`,
  });
  if (path === undefined) return;
  const write = (replace: boolean) => call("saveRepair", { path, replace });
  if ((await writeAsking(path, write)) === undefined) return;
  await call("relinkLayer", { layer: id, input: path });
  notify("success", {
    message: "The layer now shows the repaired copy",
    place: path,
    help: "The original is untouched; Undo returns to it.",
  });
}

export function RepairPanel() {
  const layer = useActiveLayer();
  const { fixes, height } = useChosen();
  const { repair, showsRepair = false } = useFindings();
  if (!layer || (layer.tiled && layer.state.type === "ready"))
    return (
      <Empty icon={Wrench} title="Nothing to repair">
        Choose a layer that is an existing tileset.
      </Empty>
    );
  const work = repair?.layer === layer.id ? repair : undefined;
  const report = resultOf(work);
  const choose = (fix: Fix, wanted: boolean) =>
    useChosen.setState({
      fixes: wanted ? [...fixes, fix] : fixes.filter((other) => other !== fix),
    });

  return (
    <div className="scroll">
      <Section key={work ? "previewed" : "new"} title="Fixes" closed={!!work}>
        {ALL_FIXES.map((fix) => (
          <Checkbox
            key={fix}
            label={FIXES[fix]}
            value={fixes.includes(fix)}
            onChange={(wanted) => choose(fix, wanted)}
          />
        ))}
        {fixes.includes("height") && (
          <Field label="Raise by" hint="Negative lowers it.">
            <NumberInput
              unit="m"
              placeholder="the geoid's height"
              value={height}
              onChange={(value) => useChosen.setState({ height: value })}
            />
          </Field>
        )}
        <Button
          icon={Eye}
          disabled={fixes.length === 0}
          onClick={() => preview(layer.id)}
        >
          Preview
        </Button>
      </Section>
      {work && <Running work={work} />}
      {work && (
        <div className="stack doctor-strip">
          {report && <Verdict report={report} />}
          {report && (
            <Segmented
              label="The viewport shows"
              choices={SIDES}
              value={showsRepair}
              onChange={(shown) => send("showRepair", { shown })}
            />
          )}
          <div className="row">
            <Button
              kind="primary"
              disabled={!report}
              onClick={() => attempt(() => keep(layer))}
            >
              Save copy…
            </Button>
            <Button onClick={() => send("discardRepair", {})}>Discard</Button>
          </div>
        </div>
      )}
      {report && (
        <>
          <Changes title="Changed" layer={layer.id} changes={report.changes} />
          <Changes title="Left as is" layer={layer.id} changes={report.left} />
        </>
      )}
    </div>
  );
}

function Verdict({ report: { remaining } }: { report: RepairReport }) {
  return remaining.valid ? (
    <Notice severity="success" message="The copy passes every strict check." />
  ) : (
    <Notice
      severity="warning"
      message={`The copy still has ${counted(remaining.errors, "error")}.`}
      help={remaining.issues[0]?.message}
    />
  );
}

interface ChangesProps {
  title: string;
  layer: number;
  changes: RepairChange[];
}

function Changes({ title, layer, changes }: ChangesProps) {
  if (changes.length === 0) return null;
  const total = changes.reduce((sum, { repeats }) => sum + 1 + repeats, 0);
  return (
    <Section
      title={title}
      aside={<span className="faint">{count(total)}</span>}
    >
      {changes.map((change, index) => (
        <button
          key={index}
          type="button"
          className="doctor-change"
          onClick={() => pointAt(layer, change)}
        >
          <span>
            {sentence(change.message)}
            {change.repeats > 0 && ` (and ${count(change.repeats)} more)`}
          </span>
          <span className="mono faint clip">{change.path}</span>
        </button>
      ))}
    </Section>
  );
}
