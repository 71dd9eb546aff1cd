// A tile's contents and external tileset; under a scheme, its templates for levels or distances.
import { Paperclip, X } from "lucide-react";
import { useState } from "react";
import type { RangedSource } from "../api/generated";
import { Button, IconButton } from "../controls/Button";
import { DraftInput, NumberInput } from "../controls/inputs";
import { attempt } from "../controls/Toasts";
import { chooseContents, type StepProps } from "./editing";
import { Faults, Refusal } from "./fields";

const TREE = "{level}, {x} and {y}";
const PLACEHOLDERS = {
  quadtree: TREE,
  implicit: TREE,
  octree: "{level}, {x}, {y} and {z}",
  grid: "{x} and {y}, or {west}, {south}, {east} and {north}",
};

export function ContentStep({ tile, faults, edit }: StepProps) {
  const { contents, scheme } = tile;
  const set = (uris: string[]) => edit("contents", { type: "contents", uris });
  const attach = (input: string) => edit("contents", { type: "attach", input });
  const isExplicit = scheme.type === "explicit";
  const noun = isExplicit ? "content" : "template";
  return (
    <>
      <Faults faults={faults} of="contents" />
      <p className="faint">
        {isExplicit
          ? "A model, a point cloud or an external tileset. What has a place on Earth keeps it; a plain model stands on the tile's ground."
          : `A path or URL with ${PLACEHOLDERS[scheme.type]}. Tiles whose file is missing are left out.`}
      </p>
      {contents.map((uri, index) => (
        <div className="row" key={index}>
          <DraftInput
            label={`${noun} ${index + 1}`}
            value={uri}
            onChange={(typed) => set(contents.with(index, typed))}
          />
          <IconButton
            icon={X}
            label={`Remove ${noun} ${index + 1}`}
            onClick={() => set(contents.toSpliced(index, 1))}
          />
        </div>
      ))}
      <div className="row">
        <DraftInput
          label={`New ${noun}`}
          placeholder={isExplicit ? "Path or URL" : "Add a template"}
          value=""
          onChange={(typed) =>
            // A URL is linked as it is: its server may not be there yet.
            isExplicit && !/^https?:/i.test(typed)
              ? attach(typed)
              : set([...contents, typed])
          }
        />
        {isExplicit && (
          <Button
            icon={Paperclip}
            onClick={() =>
              attempt(async () =>
                (await chooseContents("files")).forEach(attach),
              )
            }
          >
            Attach…
          </Button>
        )}
      </div>
      <Refusal control="contents" />
      {!isExplicit && <RangedSources tile={tile} edit={edit} />}
    </>
  );
}

function RangedSources({ tile, edit }: Omit<StepProps, "faults">) {
  const { sources } = tile;
  const isGrid = tile.scheme.type === "grid";
  const [limitName, noun] = isGrid
    ? ["Within", "band"]
    : ["From level", "source"];
  const last = sources.at(-1)?.limit;
  const [typedLimit, setLimit] = useState<number | null>(null);
  const next = typedLimit ?? (isGrid ? 3 * (last ?? 1000) : (last ?? 0) + 1);
  const set = (all: RangedSource[]) => {
    setLimit(null);
    edit("sources", { type: "sources", sources: all });
  };
  const limitProps = {
    min: isGrid ? 0.001 : 0,
    whole: !isGrid,
    unit: isGrid ? "m" : undefined,
  };
  return (
    <>
      <h3>{isGrid ? "Distance bands" : "Sources for deeper levels"}</h3>
      <p className="faint">
        {isGrid
          ? "A cell shows the nearest band that reaches it, and nothing beyond the farthest."
          : "From its level on, each takes the place of the first template."}
      </p>
      {sources.map((source, index) => (
        <div className="row builder-source" key={index}>
          <NumberInput
            {...limitProps}
            label={`${limitName}, ${noun} ${index + 1}`}
            value={source.limit}
            onChange={(limit) =>
              set(
                sources.with(index, {
                  ...source,
                  limit: limit ?? source.limit,
                }),
              )
            }
          />
          <DraftInput
            label={`Template of ${noun} ${index + 1}`}
            value={source.uri}
            onChange={(uri) => set(sources.with(index, { ...source, uri }))}
          />
          <IconButton
            icon={X}
            label={`Remove ${noun} ${index + 1}`}
            onClick={() => set(sources.toSpliced(index, 1))}
          />
        </div>
      ))}
      <div className="row builder-source">
        <NumberInput
          {...limitProps}
          label={limitName}
          value={next}
          onChange={setLimit}
        />
        <DraftInput
          label={`New ${noun}`}
          placeholder={`Add a ${noun}'s template`}
          value=""
          onChange={(uri) => set([...sources, { limit: next, uri }])}
        />
      </div>
      <Refusal control="sources" />
    </>
  );
}
