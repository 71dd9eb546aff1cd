// The project's layers, and the ways to add one.
import { Ellipsis, Eye, EyeOff, Layers, Plus } from "lucide-react";
import { useSession } from "../api/client";
import { editLayer } from "../api/edits";
import type { Layer } from "../api/generated";
import { IconButton, Spacer, Toolbar } from "../controls/Button";
import { MenuButton } from "../controls/Menu";
import { Badge, Empty, Progress, StateMark } from "../controls/readouts";
import { TILE_LOOKS } from "../tree/looks";
import { CommandButton, menuItem } from "../workspace/commands";
import { useCommands } from "../workspace/feature";
import { raisePanel } from "../workspace/layout";
import { flyToLayer, layerMenu } from "./actions";
import { activateLayer, useActiveLayer } from "./active";
import "./layers.css";

export function LayersPanel() {
  const { layers } = useSession();
  const active = useActiveLayer();
  // Any feature's command whose id starts with "add." is offered here.
  const ways = useCommands().filter(({ id }) => id.startsWith("add."));
  return (
    <>
      <Toolbar label="Layers">
        <MenuButton
          named
          label="Add"
          icon={Plus}
          items={() => ways.map(menuItem)}
        />
        <Spacer />
        <CommandButton id="layer.fly" />
        <CommandButton id="layer.remove" />
      </Toolbar>
      {layers.length === 0 ? (
        <Empty
          icon={Layers}
          title="No layers"
          action={
            <>
              <CommandButton id="add.files">Add data…</CommandButton>
              <CommandButton id="add.sample">Sample town</CommandButton>
            </>
          }
        >
          Drop a data file or a tileset here.
        </Empty>
      ) : (
        <ul className="scroll items" aria-label="Layers">
          {layers.map((layer) => (
            <LayerItem key={layer.id} layer={layer} active={layer === active} />
          ))}
        </ul>
      )}
    </>
  );
}

function LayerItem({ layer, active }: { layer: Layer; active: boolean }) {
  const {
    name,
    state,
    settings: { visible },
  } = layer;
  return (
    <li
      className="row item layer"
      aria-label={name}
      aria-current={active}
      data-state={state.type}
      data-visible={visible}
    >
      <IconButton
        icon={visible ? Eye : EyeOff}
        label={`${visible ? "Hide" : "Show"} ${name}`}
        onClick={() => editLayer(layer, () => ({ visible: !visible }))}
      />
      <button
        type="button"
        className="row grow"
        tabIndex={active ? 0 : undefined}
        onDoubleClick={() => flyToLayer(layer)}
        onClick={() => {
          activateLayer(layer.id);
          raisePanel("layer");
        }}
      >
        <span className="clip" data-tip={layer.input}>
          {name}
        </span>
        {layer.synthetic && (
          <Badge tip="Generated data, of no real place">synthetic</Badge>
        )}
        <Spacer />
        {state.type === "opening" && (
          <Progress
            label={state.progress.stage}
            fraction={state.progress.fraction}
          />
        )}
        {state.type === "failed" &&
          (state.problem.kind === "needsLayer" ? (
            <Badge tone="accent">choose layers</Badge>
          ) : (
            <StateMark named look={TILE_LOOKS.failed} />
          ))}
      </button>
      <span className="row item-actions">
        <MenuButton
          label={`More for ${name}`}
          icon={Ellipsis}
          items={() => layerMenu(layer)}
        />
      </span>
    </li>
  );
}
