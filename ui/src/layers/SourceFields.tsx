// What a layer's source holds, and how it is reached and loaded.
import { KeyRound } from "lucide-react";
import { editLayer } from "../api/edits";
import type { Layer } from "../api/generated";
import { Button } from "../controls/Button";
import { Field } from "../controls/Field";
import { Checkbox, NumberInput } from "../controls/inputs";
import { ExtentFacts, Fact, Facts } from "../controls/readouts";
import { count } from "../units/format";
import { isRemote, signIn } from "./actions";
import { methodOf } from "./SignInDialog";

const KINDS: Partial<Record<string, string>> = {
  geojson: "GeoJSON",
  mvt: "Vector tile",
  builtin: "Built in",
  geojsonseq: "GeoJSON sequence",
  shapefile: "Shapefile",
  geopackage: "GeoPackage",
  flatgeobuf: "FlatGeobuf",
  csv: "CSV",
  cityjson: "CityJSON",
  cityjsonseq: "CityJSON sequence",
  citygml: "CityGML",
  gltf: "glTF",
  obj: "OBJ",
  fbx: "FBX",
  las: "LAS",
  laz: "LAZ",
  copc: "COPC",
  geotiff: "GeoTIFF",
  png: "PNG",
  jpeg: "JPEG",
  webp: "WebP",
  mosaic: "Mosaic",
  xyz: "XYZ tiles",
  tms: "TMS tiles",
  mbtiles: "MBTiles",
  pmtiles: "PMTiles",
  wms: "WMS",
  wmts: "WMTS",
  wfs: "WFS",
  ogcapi: "OGC API",
  sample: "Sample",
  "3dtiles": "3D Tiles",
  "quantized-mesh": "Quantized-mesh terrain",
  cartesian: "Cartesian tiles",
};

export function SourceFields({ layer }: { layer: Layer }) {
  const { auth } = layer.settings;
  return (
    <>
      <SourceFacts layer={layer} />
      {isRemote(layer) && (
        <Field label="Credentials">
          <Button icon={KeyRound} onClick={() => signIn(layer)}>
            {auth ? methodOf(auth) : "Sign in…"}
          </Button>
        </Field>
      )}
    </>
  );
}

function SourceFacts({ layer: { input, info, synthetic } }: { layer: Layer }) {
  return (
    <Facts>
      <Fact name="Input">
        <span className="mono">{input}</span>
      </Fact>
      <Fact name="Kind">
        {info &&
          `${KINDS[info.kind] ?? info.kind}${synthetic ? ", synthetic" : ""}`}
      </Fact>
      <Fact name="Read as">{info?.crs}</Fact>
      <Fact name="Features">
        {info?.features != null && count(info.features)}
      </Fact>
      <Fact name="Triangles">
        {info?.triangles != null && count(info.triangles)}
      </Fact>
      <Fact name="Points">{info?.points != null && count(info.points)}</Fact>
      <ExtentFacts degrees={info?.bounds} decimals={4} />
      <Fact name="Credit">{info?.copyright}</Fact>
    </Facts>
  );
}

export function LoadingFields({ layer }: { layer: Layer }) {
  const { settings } = layer;
  return (
    <>
      <Field
        label="Draw once"
        hint="Features with the same id in several tiles are one feature."
      >
        <Checkbox
          value={settings.drawOnce}
          onChange={(drawOnce) => editLayer(layer, () => ({ drawOnce }))}
        />
      </Field>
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
    </>
  );
}
