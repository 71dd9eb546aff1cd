// What Tegel found in a source, and the settings that it proposes for it.
import { editRecipe } from "../api/edits";
import type { Field, Info, Layer } from "../api/generated";
import { Button } from "../controls/Button";
import { Fact, Facts, Section } from "../controls/readouts";
import { count, counted, examples, number } from "../units/format";

const detailsOf = ({ count: filled, range }: Field) =>
  `${counted(filled, "value")}${range ? `, from ${number(range[0])} to ${number(range[1])}` : ""}`;

export function Findings({ layer, info }: { layer: Layer; info: Info }) {
  const { fields, proposed } = info;
  const isTaken =
    JSON.stringify(proposed) === JSON.stringify(layer.settings.recipe);
  return (
    <>
      {fields.length > 0 && (
        <Section
          title="Fields"
          aside={<span className="faint">{count(fields.length)}</span>}
        >
          <ul className="found-fields" aria-label="Fields">
            {fields.map((field) => (
              <li key={field.name} data-tip={detailsOf(field)}>
                <span className="clip">{field.name}</span>
                <span className="faint">{field.type}</span>
                <span className="clip quiet">{examples(field.samples)}</span>
              </li>
            ))}
          </ul>
        </Section>
      )}
      {proposed && (
        <Section
          title="Proposed"
          aside={isTaken && <span className="faint">in use</span>}
        >
          <Facts>
            <Fact name="Height from">
              {fields.find(({ name }) => name === proposed.heightField)?.name}
            </Fact>
            <Fact name="Tiles">{`${proposed.scheme}, ${proposed.refine === "replace" ? "REPLACE" : "ADD"}`}</Fact>
            <Fact name="Budget">
              {fields.length > 0 &&
                `${counted(proposed.maxFeatures, "feature")} a tile`}
            </Fact>
          </Facts>
          {!isTaken && (
            <Button onClick={() => editRecipe(layer, proposed)}>
              Use these settings
            </Button>
          )}
        </Section>
      )}
    </>
  );
}
