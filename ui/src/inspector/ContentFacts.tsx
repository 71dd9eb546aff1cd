// One content of a tile: where it came from, what it holds, and how long it took.
import type { ContentDetails } from "../api/generated";
import { PHASES } from "../changes/looks";
import { Fact, Facts, Notice } from "../controls/readouts";
import { bytes, count, milliseconds } from "../units/format";

/** "2 of 512×512, 1 of 64×64". */
function spelledTextures(textures: [number, number][]): string {
  const sizes = textures.map(([width, height]) => `${width}×${height}`);
  return (
    [...new Set(sizes)]
      .map(
        (size) =>
          `${sizes.filter((other) => other === size).length} of ${size}`,
      )
      .join(", ") || "None"
  );
}

export function ContentFacts({
  content: { uri, loaded, httpStatus, failure },
}: {
  content: ContentDetails;
}) {
  return (
    <>
      {failure && <Notice severity="error" message={failure} />}
      <Facts>
        <Fact name="URI">
          <span className="mono">{uri}</span>
        </Fact>
        <Fact name="HTTP status">{httpStatus}</Fact>
        {loaded && (
          <>
            <Fact name="Format">{loaded.kind}</Fact>
            <Fact name="Size">
              {bytes(loaded.bytes)}{" "}
              {loaded.cached && <span className="faint">from the cache</span>}
            </Fact>
            <Fact name="On the GPU">{bytes(loaded.gpuBytes)}</Fact>
            <Fact name="Triangles">{count(loaded.triangles)}</Fact>
            <Fact name="Points">
              {loaded.points > 0 && count(loaded.points)}
            </Fact>
            <Fact name="Features">{count(loaded.features)}</Fact>
            <Fact name="Textures">{spelledTextures(loaded.textures)}</Fact>
            {PHASES.map(({ phase, label }) => {
              const span = loaded.phases[phase];
              return (
                <Fact key={phase} name={label}>
                  {span && milliseconds(span[1] - span[0])}
                </Fact>
              );
            })}
          </>
        )}
      </Facts>
      {loaded?.warnings.map((warning) => (
        <Notice key={warning} severity="warning" message={warning} />
      ))}
    </>
  );
}
