// How a tile divides and refines, and its geometric error.
import type { ComposedTile, Refinement, TileScheme } from "../api/generated";
import { Button } from "../controls/Button";
import { confirm } from "../controls/Dialog";
import { Field } from "../controls/Field";
import { Checkbox, choicesOf, Select } from "../controls/inputs";
import { attempt } from "../controls/Toasts";
import { counted, metres } from "../units/format";
import { ROOT, useRefusal, type StepProps } from "./editing";
import { Faults, LiveNumber } from "./fields";

export const SCHEME_NAMES: Record<TileScheme["type"], string> = {
  explicit: "Explicit",
  quadtree: "Quadtree",
  octree: "Octree",
  grid: "Uniform grid",
  implicit: "Implicit tree",
};

const FIRST: Partial<Record<TileScheme["type"], TileScheme>> = {
  explicit: { type: "explicit" },
  quadtree: { type: "quadtree", levels: 3 },
  octree: { type: "octree", levels: 3 },
  grid: { type: "grid", columns: 4, rows: 4, centred: false },
};

const REFINEMENTS: { value: Refinement | null; label: string }[] = [
  { value: null, label: "As its parent" },
  { value: "replace", label: "Replace" },
  { value: "add", label: "Add" },
];

/** Where an error shows as 16 pixels, on a screen 1,080 pixels high with a 60° field of view. */
const refinesWithin = (error: number) =>
  (error * 540) / Math.tan(Math.PI / 6) / 16;

function summary({ scheme, children }: ComposedTile): string {
  if (scheme.type === "explicit")
    return `${counted(children, "child", "children")}, added by hand.`;
  if (scheme.type === "implicit")
    return `${counted(scheme.levels, "level")}, from its subtree files.`;
  if (scheme.type === "grid")
    return `${counted(scheme.columns * scheme.rows, "equal cell")}.`;
  const branching = scheme.type === "quadtree" ? 4 : 8;
  const tiles = (branching ** scheme.levels - 1) / (branching - 1);
  return `${counted(tiles, "tile")}; errors halve with each level.`;
}

export function SchemeStep({ tile, faults, edit }: StepProps) {
  const { scheme, error } = tile;
  const set = (control: string, next: TileScheme, typed = true) =>
    edit(control, { type: "scheme", scheme: next }, typed);
  const choose = async (type: TileScheme["type"]) => {
    const first = FIRST[type];
    const question = "The scheme takes the place of this tile's children.";
    if (!first) return;
    if (
      tile.children === 0 ||
      (await confirm("Remove its children?", question, "Remove"))
    )
      set("Scheme", first, false);
  };
  const errorFault = faults.find(({ setting }) => setting === "error");
  return (
    <>
      <Faults faults={faults} of="scheme" />
      <Field label="Scheme" hint={summary(tile)} error={useRefusal("Scheme")}>
        <Select
          choices={choicesOf(SCHEME_NAMES).filter(
            ({ value }) => value in FIRST || value === scheme.type,
          )}
          value={scheme.type}
          onChange={(type) => attempt(() => choose(type))}
        />
      </Field>
      {(scheme.type === "quadtree" || scheme.type === "octree") && (
        <LiveNumber
          whole
          label="Levels"
          value={scheme.levels}
          onChange={(levels) => set("Levels", { ...scheme, levels })}
        />
      )}
      {scheme.type === "grid" && (
        <>
          <LiveNumber
            whole
            label="Columns"
            value={scheme.columns}
            onChange={(columns) => set("Columns", { ...scheme, columns })}
          />
          <LiveNumber
            whole
            label="Rows"
            value={scheme.rows}
            onChange={(rows) => set("Rows", { ...scheme, rows })}
          />
          {tile.shape === "box" && (
            <Field
              label="Centred"
              hint="Each file's origin is the middle of its cell."
            >
              <Checkbox
                value={scheme.centred}
                onChange={(centred) =>
                  set("Scheme", { ...scheme, centred }, false)
                }
              />
            </Field>
          )}
        </>
      )}
      <LiveNumber
        label="Error"
        unit="m"
        value={error}
        fault={errorFault?.message}
        hint={
          scheme.type === "grid" && tile.sources.length > 0
            ? "The distance bands set it."
            : error
              ? `Refines within about ${metres(refinesWithin(error))}.`
              : "With 0, it never refines."
        }
        onChange={(value) =>
          edit("Error", { type: "error", error: value }, true)
        }
      />
      {scheme.type !== "grid" && (
        <Field
          label="Refinement"
          hint="Whether children are drawn in its place, or with it."
        >
          <Select
            choices={REFINEMENTS.slice(
              tile.path === ROOT && tile.refine ? 1 : 0,
            )}
            value={tile.refine}
            onChange={(refine) => edit("Scheme", { type: "refine", refine })}
          />
        </Field>
      )}
      <div className="row">
        <Button
          data-tip="Raises errors, from the leaves to the root, until they decrease"
          onClick={() => edit("Error", { type: "mendErrors" })}
        >
          Mend errors
        </Button>
        {scheme.type !== "explicit" && (
          <Button
            data-tip="Turns the scheme into tiles that can be edited one by one"
            onClick={() => edit("Scheme", { type: "writeOut" })}
          >
            Write out tiles
          </Button>
        )}
      </div>
    </>
  );
}
