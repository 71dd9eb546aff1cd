// All that is known of the selected tile and feature, beginning with why it is or is not drawn.
import { CornerLeftUp, MousePointerClick } from "lucide-react";
import { useSession } from "../api/client";
import type { NamedValue, Selection } from "../api/generated";
import { useQuery } from "../api/pull";
import { IconButton, Toolbar } from "../controls/Button";
import { CopyButton } from "../controls/CopyButton";
import {
  Badge,
  Empty,
  Fact,
  Facts,
  Section,
  StateMark,
} from "../controls/readouts";
import { TILE_LOOKS } from "../tree/looks";
import { selectTile, spelledSse } from "../tree/tiles";
import { count, metres, number } from "../units/format";
import { CommandButton } from "../workspace/commands";
import { ContentFacts } from "./ContentFacts";
import { OverlayFacts } from "./OverlayFacts";
import "./inspector.css";

export function InspectorPanel() {
  const { selection } = useSession();
  if (selection) return <Inspector selection={selection} />;
  return (
    <Empty icon={MousePointerClick} title="No tile selected">
      Click in the viewport or the tile tree to see a tile's details, and why it
      is or is not drawn.
    </Empty>
  );
}

function Inspector({ selection: { tile, feature } }: { selection: Selection }) {
  const { display } = useSession();
  const { value: details, problem } = useQuery("inspect", { tile });
  if (problem)
    return (
      <Empty icon={MousePointerClick} title="This tile cannot be shown">
        {problem.message}
      </Empty>
    );
  if (!details) return null;
  const { row, why, parent, contents } = details;
  const look = TILE_LOOKS[row.state];
  const json = JSON.stringify(details.json, null, 2);
  return (
    <>
      <Toolbar label="Selected tile">
        <h2 className="grow clip inspected" data-tip={row.label}>
          {row.label}
        </h2>
        <IconButton
          icon={CornerLeftUp}
          label="Select parent"
          disabled={!parent}
          onClick={() => parent && selectTile(parent)}
        />
        <CommandButton id="tile.fly" />
        <CommandButton id="tile.isolate" />
        <CommandButton id="tile.isolateLevel" />
      </Toolbar>

      <section
        className="why"
        aria-label="Why?"
        data-tone={look.tone}
        data-reason={why.reason}
      >
        <header className="row">
          <h3 className="grow">Why?</h3>
          <Badge tone={look.tone}>{why.reason.replaceAll("-", " ")}</Badge>
        </header>
        <p className="selectable">{why.message}</p>
      </section>
      <div className="scroll" tabIndex={0}>
        {feature && (
          <Section
            title="Feature"
            aside={<span className="faint">#{feature.index}</span>}
          >
            {feature.properties.length > 0 ? (
              <Fields fields={feature.properties} />
            ) : (
              <p className="faint">It has no properties.</p>
            )}
          </Section>
        )}
        <Section title="Tile">
          <Facts>
            <Fact name="State">
              <StateMark named look={look} />
            </Fact>
            <Fact name="Path">
              <span className="row tile-path">
                <span className="grow clip mono" data-tip={row.tile.path}>
                  {row.tile.path}
                </span>
                <CopyButton label="Copy path" text={row.tile.path} />
              </span>
            </Fact>
            <Fact name="Level">{row.depth}</Fact>
            <Fact name="Refinement">{details.refine}</Fact>
            <Fact name="Children">{count(details.children)}</Fact>
            <Fact name="Geometric error">{metres(row.error)}</Fact>
            <Fact name="Screen error">
              {spelledSse(row.sse, display.factorOne)}{" "}
              <span className="faint">limit {number(display.maxSse)}</span>
            </Fact>
            <Fact name="Distance">
              {row.sse === null
                ? "Inside its volume"
                : metres(details.distance)}
            </Fact>
          </Facts>
        </Section>
        {contents.map((content, index) => (
          <Section
            key={index}
            title={contents.length > 1 ? `Content ${index + 1}` : "Content"}
          >
            <ContentFacts content={content} />
          </Section>
        ))}
        {details.overlays.map((overlay) => (
          <Section key={overlay.layer} title={`Overlay ${overlay.name}`}>
            <OverlayFacts overlay={overlay} />
          </Section>
        ))}
        <Section title="Bounding volume">
          <Fields fields={details.volume} />
        </Section>
        <Section
          title="Transform"
          closed
          aside={!details.transform && <span className="faint">identity</span>}
        >
          {details.transform ? (
            <Matrix columnMajor={details.transform} />
          ) : (
            <p className="faint">Neither it nor an ancestor has a transform.</p>
          )}
        </Section>
        {details.metadata.map((group, index) => (
          <Section key={index} title={group.title}>
            <Fields fields={group.fields} />
          </Section>
        ))}
        <Section
          title="JSON"
          closed
          aside={<CopyButton label="Copy JSON" text={json} />}
        >
          <pre className="mono selectable json">{json}</pre>
        </Section>
      </div>
    </>
  );
}

/** Given spaces, such a list wraps between its numbers. */
const NUMBER_LIST = /^\[[-+\d.e,]+\]$/;

function Fields({ fields }: { fields: NamedValue[] }) {
  return (
    <Facts>
      {fields.map(({ name, value }, index) => (
        <Fact key={index} name={name}>
          {NUMBER_LIST.test(value) ? value.replaceAll(",", ", ") : value}
        </Fact>
      ))}
    </Facts>
  );
}

function Matrix({ columnMajor }: { columnMajor: number[] }) {
  const four = [0, 1, 2, 3];
  return (
    <div
      className="mono selectable matrix"
      aria-label="From the tile to the world"
    >
      {four.flatMap((row) =>
        four.map((column) => {
          const value = columnMajor[column * 4 + row] ?? NaN;
          return (
            <span key={`${row}${column}`} data-tip={value}>
              {Number(value.toFixed(column === 3 ? 2 : 4))}
            </span>
          );
        }),
      )}
    </div>
  );
}
