// The active layer: what is wrong with it, how it is tiled, and what its source holds.
import { Ellipsis, KeyRound, SlidersHorizontal } from "lucide-react";
import { send } from "../api/client";
import { editLayer, editRecipe } from "../api/edits";
import type { Layer, Problem } from "../api/generated";
import { Button, Toolbar } from "../controls/Button";
import { Field } from "../controls/Field";
import { DraftInput, NumberInput } from "../controls/inputs";
import { MenuButton } from "../controls/Menu";
import {
  Empty,
  Fact,
  Facts,
  Notice,
  Progress,
  Section,
} from "../controls/readouts";
import { attempt } from "../controls/Toasts";
import { spelledProgress } from "../export/JobDialog";
import { count } from "../units/format";
import { isRemote, layerMenu, relink, signIn } from "./actions";
import { useActiveLayer } from "./active";
import { HeightFields, TilingFields } from "./RecipeFields";
import { methodOf } from "./SignInDialog";

const KINDS: Partial<Record<string, string>> = {
  geojson: "GeoJSON",
  geojsonseq: "GeoJSON sequence",
  sample: "Sample",
  "3dtiles": "3D Tiles",
  cartesian: "Cartesian tiles",
};

export function LayerPanel() {
  const layer = useActiveLayer();
  if (!layer)
    return (
      <Empty icon={SlidersHorizontal} title="No layer">
        Add a layer to choose its height field and tiling.
      </Empty>
    );
  const { state, settings } = layer;
  return (
    <>
      <Toolbar label="Layer">
        <h2 className="grow clip layer-title">{layer.name}</h2>
        <MenuButton
          label="More"
          icon={Ellipsis}
          items={() => layerMenu(layer)}
        />
      </Toolbar>
      <div className="scroll layer-settings" key={layer.id}>
        <div className="stack layer-notices">
          {state.type === "failed" && (
            <Failure layer={layer} problem={state.problem} />
          )}
          {state.type === "opening" && !layer.info && (
            <>
              <p>{spelledProgress(state.progress)}</p>
              <Progress label="Opening" fraction={state.progress.fraction} />
            </>
          )}
          {layer.warnings.map((warning) => (
            <Notice key={warning} severity="warning" message={warning} />
          ))}
        </div>
        <Section title="Source">
          <SourceFacts layer={layer} />
          <Field label="CRS">
            <DraftInput
              value={settings.recipe.crs ?? ""}
              placeholder={layer.info?.crs ?? "Such as EPSG:28992"}
              data-tip="Only where the source states none, or a wrong one: an EPSG code, WKT or a PROJ string"
              onChange={(crs) => editRecipe(layer, { crs: crs.trim() || null })}
            />
          </Field>
          {isRemote(layer) && (
            <Field label="Credentials">
              <Button icon={KeyRound} onClick={() => signIn(layer)}>
                {settings.auth ? methodOf(settings.auth) : "Sign in…"}
              </Button>
            </Field>
          )}
        </Section>
        {layer.tiled && (
          <>
            <Section title="Height">
              <HeightFields layer={layer} />
            </Section>
            <Section title="Tiling">
              <TilingFields layer={layer} />
            </Section>
          </>
        )}
        <Section title="Loading" closed>
          <Field label="Weight" hint="Heavier layers load first.">
            <NumberInput
              min={0.05}
              max={20}
              value={settings.weight}
              onChange={(weight) =>
                editLayer(layer, () => ({ weight: weight ?? 1 }))
              }
            />
          </Field>
        </Section>
      </div>
    </>
  );
}

function Failure({ layer, problem }: { layer: Layer; problem: Problem }) {
  return (
    <>
      <Notice severity="error" {...problem} />
      {problem.kind === "needsCrs" && (
        <p className="quiet">Type the code in the CRS field below.</p>
      )}
      <div className="row">
        {problem.kind === "needsAuth" && (
          <Button kind="primary" onClick={() => signIn(layer)}>
            Sign in…
          </Button>
        )}
        {problem.kind === "missing" && (
          <Button kind="primary" onClick={() => attempt(() => relink(layer))}>
            Relink…
          </Button>
        )}
        <Button onClick={() => send("reloadLayer", { layer: layer.id })}>
          Try again
        </Button>
        <Button onClick={() => send("removeLayer", { layer: layer.id })}>
          Remove
        </Button>
      </div>
    </>
  );
}

function SourceFacts({ layer: { input, info, synthetic } }: { layer: Layer }) {
  const [west, south, east, north] =
    info?.bounds?.map((degrees) => `${degrees.toFixed(4)}°`) ?? [];
  return (
    <Facts>
      <Fact name="Input">
        <span className="mono">{input}</span>
      </Fact>
      <Fact name="Kind">
        {info &&
          `${KINDS[info.kind] ?? info.kind}${synthetic ? ", synthetic" : ""}`}
      </Fact>
      <Fact name="Features">
        {info?.features != null && count(info.features)}
      </Fact>
      <Fact name="Longitude">{west && `${west} to ${east ?? ""}`}</Fact>
      <Fact name="Latitude">{south && `${south} to ${north ?? ""}`}</Fact>
      <Fact name="Credit">{info?.copyright}</Fact>
    </Facts>
  );
}
