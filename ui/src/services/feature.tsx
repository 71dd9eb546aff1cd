// Feature info: what a map's server says lies where the user clicked.
import { MousePointerClick } from "lucide-react";
import { useEffect, useState } from "react";
import { currentSession, useSession } from "../api/client";
import type { Layer, Spot } from "../api/generated";
import { useReply } from "../api/reply";
import { Button } from "../controls/Button";
import {
  Empty,
  Notice,
  Progress,
  Section,
  ValueFacts,
} from "../controls/readouts";
import { place } from "../units/format";
import type { Feature } from "../workspace/feature";
import { showPanel } from "../workspace/layout";
import { isQueryable } from "./service";
import "./services.css";

function FeatureInfoPanel() {
  const { layers, spot } = useSession();
  const asked = layers.filter(isQueryable).reverse();
  if (!spot || asked.length === 0)
    return (
      <Empty icon={MousePointerClick} title="Nothing asked yet">
        Click on a WMS layer, and its server says what is there.
      </Empty>
    );
  return (
    <div className="scroll">
      <p className="quiet selectable layer-notices">{place(...spot.degrees)}</p>
      {asked.map((layer) => (
        <Section key={layer.id} title={layer.name}>
          <Found key={JSON.stringify(spot)} layer={layer} spot={spot} />
        </Section>
      ))}
    </div>
  );
}

function Found({ layer, spot }: { layer: Layer; spot: Spot }) {
  const [tries, setTries] = useState(0);
  const { value, problem } = useReply("identify", { layer: layer.id, spot }, [
    layer.state.type,
    tries,
  ]);
  if (problem)
    return (
      <>
        <Notice severity="error" {...problem} />
        <Button onClick={() => setTries(tries + 1)}>Try again</Button>
      </>
    );
  if (!value) return <Progress label="Asking the server" />;
  if (value.length === 0) return <p className="quiet">Nothing here.</p>;
  return value.map(({ id, layer: name, properties }, index) => (
    <div key={index} className="identified">
      {(id ?? name) && <h4 className="clip selectable">{id ?? name}</h4>}
      <ValueFacts value={properties} />
    </div>
  ));
}

/** Opens the panel at each click that a server can answer. */
function FollowClicks() {
  const clicked = JSON.stringify(useSession().spot);
  useEffect(() => {
    const { spot, layers } = currentSession();
    if (spot && layers.some(isQueryable)) showPanel("featureInfo");
  }, [clicked]);
  return null;
}

export const services: Feature = {
  panels: [
    {
      id: "featureInfo",
      title: "Feature info",
      icon: MousePointerClick,
      home: "rightLower",
      Content: FeatureInfoPanel,
      onDemand: true,
    },
  ],
  Background: FollowClicks,
};
