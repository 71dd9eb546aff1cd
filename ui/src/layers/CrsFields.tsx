// A layer's coordinate system: the question where it is unknown, and how it reaches WGS84.
import { Search } from "lucide-react";
import { editRecipe } from "../api/edits";
import type { Layer } from "../api/generated";
import { useReply } from "../api/reply";
import { IconButton } from "../controls/Button";
import { ask } from "../controls/Dialog";
import { Field } from "../controls/Field";
import { DraftInput } from "../controls/inputs";
import { Fact, Facts, Notice } from "../controls/readouts";
import { attempt } from "../controls/Toasts";
import { metres } from "../units/format";
import { CrsPicker } from "./CrsPicker";

export const needsCrs = ({ state }: Layer) =>
  state.type === "failed" && state.problem.kind === "needsCrs";

export function CrsFields({ layer }: { layer: Layer }) {
  const {
    info,
    state,
    settings: { recipe },
  } = layer;
  const choose = (crs: string) =>
    editRecipe(layer, { crs: crs.trim() || null });
  const search = async () => {
    const code = await ask<string>((close) => <CrsPicker close={close} />);
    if (code) choose(code);
  };
  const isReady = state.type === "ready";
  const { value: facts } = useReply(
    "describeCrs",
    isReady ? { layer: layer.id } : undefined,
    [
      info?.crs,
      info?.bounds,
      recipe.crs,
      recipe.heightRef,
      recipe.geoidGrid,
      recipe.shiftGrid,
      isReady,
    ],
  );
  return (
    <>
      {needsCrs(layer) && <p>Which coordinate system is this data in?</p>}
      <Field
        label="CRS"
        about="Where the source states none, or a wrong one: an EPSG code, WKT or a PROJ string."
      >
        <DraftInput
          value={recipe.crs ?? ""}
          placeholder={info?.crs ?? "Such as EPSG:28992"}
          onChange={choose}
        />
        <IconButton
          icon={Search}
          label="Search coordinate systems"
          onClick={() => attempt(search)}
        />
      </Field>
      {facts && state.type !== "failed" && (
        <>
          <Facts>
            <Fact name="System">{facts.name}</Fact>
            <Fact name="Datum shift">{facts.transformation}</Fact>
            <Fact name="Accuracy">
              {facts.accuracy === null
                ? "not stated"
                : facts.accuracy === 0
                  ? "exact"
                  : `about ${metres(facts.accuracy)}`}
            </Fact>
            <Fact name="Heights">{facts.heights}</Fact>
          </Facts>
          {facts.astray && (
            <Notice
              severity="warning"
              message="The data lands outside the area that this system is meant for."
              help="Check the system, and the order of the axes."
            />
          )}
        </>
      )}
    </>
  );
}
