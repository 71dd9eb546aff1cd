// The ways to begin: drawn or typed bounds, a file, or a tileset that is open.
import { Blocks, FileBox, Keyboard, Pencil, SquareDashed } from "lucide-react";
import { useBackend } from "../api/client";
import type { Area, Layer } from "../api/generated";
import { Button } from "../controls/Button";
import { Empty } from "../controls/readouts";
import { attempt } from "../controls/Toasts";
import { drawArea } from "../viewport/area";
import { chooseContents, compose } from "./editing";
import { MixedDetailStart } from "./MixedDetail";

const isEditable = (layer?: Layer): layer is Layer =>
  layer?.info?.kind === "3dtiles" && layer.composition === null;

/** About a kilometre square, under the camera. */
function areaHere(): Area {
  const { onEarth = true, position: [x, y] = [0, 0] } =
    useBackend.getState().status?.camera ?? {};
  const [side, eastmost, northmost] = onEarth
    ? [0.01, 179, 89]
    : [1000, Infinity, Infinity];
  const west = Math.min(Math.round(x / side) * side, eastmost);
  const south = Math.min(Math.round(y / side) * side, northmost);
  return {
    onEarth,
    bounds: [west, south, west + side, south + side],
    height: 0,
  };
}

async function fromDrawing() {
  const area = await drawArea();
  if (area) await compose({ type: "area", area });
}

async function fromFile() {
  const [input] = await chooseContents("file");
  if (input) await compose({ type: "file", input });
}

export function Start({ layer }: { layer?: Layer }) {
  return (
    <div className="scroll">
      <Empty
        icon={Blocks}
        title="Compose a tileset"
        action={
          <div className="stack">
            <Button
              kind="primary"
              icon={SquareDashed}
              onClick={() => attempt(fromDrawing)}
            >
              Draw its bounds
            </Button>
            <Button
              icon={Keyboard}
              onClick={() =>
                attempt(() => compose({ type: "area", area: areaHere() }))
              }
            >
              Type its bounds
            </Button>
            <Button icon={FileBox} onClick={() => attempt(fromFile)}>
              Start from a file…
            </Button>
            {isEditable(layer) && (
              <Button
                icon={Pencil}
                onClick={() =>
                  attempt(() => compose({ type: "layer", layer: layer.id }))
                }
              >
                <span className="clip">Edit {layer.name}</span>
              </Button>
            )}
          </div>
        }
      >
        Lay out tiles yourself, and give them models and other tilesets. Edits
        are kept in the project; no original is touched.
      </Empty>
      <MixedDetailStart />
    </div>
  );
}
