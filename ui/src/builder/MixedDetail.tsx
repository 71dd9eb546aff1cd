// Mixed detail: one tileset that is imagery from afar, and a service's features up close.
import { useState } from "react";
import { useSession } from "../api/client";
import { editLayer } from "../api/edits";
import type { Layer } from "../api/generated";
import { Button } from "../controls/Button";
import { Field } from "../controls/Field";
import { NumberInput, Select } from "../controls/inputs";
import { Fact, Facts, Section } from "../controls/readouts";
import { activateLayer } from "../layers/active";
import { DownloadFields } from "../services/Download";
import { editService, hasFeatures } from "../services/service";
import { useHand } from "./editing";

const FIRST_DISTANCE = 1500;

const choicesOf = (layers: Layer[]) =>
  layers.map(({ id, name }) => ({ value: id, label: name }));

function DistanceField(props: {
  value: number;
  onChange: (metres: number) => void;
}) {
  return (
    <Field label="Features within" hint="Of the camera, on a usual screen.">
      <NumberInput
        min={50}
        max={1e7}
        unit="m"
        value={props.value}
        onChange={(metres) => props.onChange(metres ?? FIRST_DISTANCE)}
      />
    </Field>
  );
}

/** Joins two of the project's layers. The imagery's own layer is hidden. */
export function MixedDetailStart() {
  const { layers } = useSession();
  const [chosen, setChosen] = useState<{ far?: number; near?: number }>({});
  const [distance, setDistance] = useState(FIRST_DISTANCE);
  const pictures = layers.filter(({ info }) => info?.raster);
  const features = layers.filter(hasFeatures);
  const far = pictures.find(({ id }) => id === chosen.far) ?? pictures[0];
  const near = features.find(({ id }) => id === chosen.near) ?? features[0];
  if (!far || !near)
    return (
      <Section title="Mixed detail">
        <p className="quiet">
          Add imagery, such as a WMS, and a feature service, to make one tileset
          that shows the first from afar and the second up close.
        </p>
      </Section>
    );
  const join = () => {
    const { recipe, service: options } = far.settings;
    editService(near, {
      far: { input: far.input, layers: recipe.layers, options, distance },
    });
    editLayer(far, () => ({ visible: false }));
    activateLayer(near.id);
    // The start page gives way by itself only when another layer becomes the active one.
    useHand.setState({ starting: false });
  };
  return (
    <Section title="Mixed detail">
      <Field label="From afar">
        <Select
          choices={choicesOf(pictures)}
          value={far.id}
          onChange={(id) => setChosen({ ...chosen, far: id })}
        />
      </Field>
      <Field label="Up close">
        <Select
          choices={choicesOf(features)}
          value={near.id}
          onChange={(id) => setChosen({ ...chosen, near: id })}
        />
      </Field>
      <DistanceField value={distance} onChange={setDistance} />
      <Button onClick={join}>Make them one tileset</Button>
    </Section>
  );
}

export function MixedDetailFields({ layer }: { layer: Layer }) {
  const { far } = layer.settings.service;
  if (!far) return null;
  return (
    <>
      <Facts>
        <Fact name="From afar">
          {far.layers.join(", ") || <span className="mono">{far.input}</span>}
        </Fact>
        <Fact name="Up close">{layer.name}</Fact>
      </Facts>
      <DistanceField
        value={far.distance}
        onChange={(distance) =>
          editService(layer, { far: { ...far, distance } })
        }
      />
      <Button onClick={() => editService(layer, { far: null })}>
        Show features at every distance
      </Button>
    </>
  );
}

/** The builder's page for a layer of mixed detail. */
export function MixedDetail({ layer }: { layer: Layer }) {
  return (
    <div className="scroll">
      <Section title="Mixed detail">
        <MixedDetailFields layer={layer} />
      </Section>
      <Section title="To export">
        <DownloadFields layer={layer} />
      </Section>
    </div>
  );
}
