// A layer's chain of middlewares. Each change shows at once; a wrong one stays here until it is mended.
import {
  ArrowDown,
  ArrowUp,
  Ellipsis,
  Paintbrush,
  Plus,
  Trash2,
  WandSparkles,
} from "lucide-react";
import { useRef, useState } from "react";
import { call, send, useBackend } from "../api/client";
import type {
  Layer,
  StyleChoices,
  StyleError,
  StyleRule,
  StyleStep,
} from "../api/generated";
import { useReply } from "../api/reply";
import { Button, IconButton, Spacer, Toolbar } from "../controls/Button";
import { Checkbox } from "../controls/inputs";
import { MenuButton } from "../controls/Menu";
import { Empty, Notice } from "../controls/readouts";
import { attempt } from "../controls/Toasts";
import { isTerrain } from "../terrain/kinds";
import { styleMenu } from "./actions";
import { RuleForm } from "./RuleForm";
import { newRules, TITLES } from "./rules";
import { isColouring, PlainSurfacesOffer } from "./surfaces";
import "./styling.css";

const NOT_YET: StyleChoices = { fields: [], whole: true, palettes: [] };

/** Steps that the backend has not taken: yet, or because of `fault`. */
interface Draft {
  steps: StyleStep[];
  fault?: StyleError;
}

function useSteps({ id, settings: { style } }: Layer) {
  const [draft, setDraft] = useState<Draft>();
  const latest = useRef<StyleStep[]>(undefined);
  const edit = (steps: StyleStep[], gesture: string | null = null) => {
    latest.current = steps;
    setDraft({ ...draft, steps });
    attempt(async () => {
      const fault = await call("setStyle", {
        layer: id,
        style: { ...style, steps },
        gesture,
      });
      if (latest.current === steps)
        setDraft(fault ? { steps, fault } : undefined);
    });
  };
  return {
    steps: style.steps,
    ...draft,
    edit,
    revert: () => setDraft(undefined),
  };
}

/** A source of features is summarised once. Ready-made tiles are, whenever the view has settled. */
function useChoices({ id, info, settings, state }: Layer) {
  const [whole, setWhole] = useState(true);
  const drawn = useBackend(({ status }) =>
    whole ? 0 : status?.settled ? status.drawn : undefined,
  );
  const cause = [
    info?.features,
    info?.fields,
    settings.filter,
    settings.recipe.bbox,
    drawn,
  ];
  const [askedFor, setAskedFor] = useState<string>();
  if (
    state.type === "ready" &&
    drawn !== undefined &&
    askedFor !== JSON.stringify(cause)
  )
    setAskedFor(JSON.stringify(cause));
  const { value = NOT_YET, problem } = useReply(
    "styleChoices",
    askedFor === undefined ? undefined : { layer: id },
    askedFor,
  );
  if (whole !== value.whole) setWhole(value.whole);
  return { choices: value, problem };
}

export function ChainEditor({ layer }: { layer: Layer }) {
  const { steps, fault, edit, revert } = useSteps(layer);
  const { choices, problem } = useChoices(layer);
  const { styleFile, style } = layer.settings;
  const add = (rule: StyleRule | undefined) =>
    rule && edit([...steps, { enabled: true, ...rule }]);
  // In place of the last colouring by a property, which it would only paint over.
  const colourBy = (rule: StyleRule) => {
    const index = steps.findLastIndex(isColouring);
    if (index < 0) add(rule);
    else edit(steps.with(index, { enabled: true, ...rule }));
  };
  const colourings = () =>
    choices.fields
      .filter(({ summary }) => summary.values.length > 0)
      .map(({ summary, proposal }) => ({
        label: summary.name,
        run: () => colourBy(proposal),
      }));
  return (
    <>
      <Toolbar label="Style">
        {!styleFile && (
          <MenuButton
            named
            label="Add step"
            icon={Plus}
            items={() =>
              newRules(choices).map(([type, rule]) => ({
                label: TITLES[type],
                enabled: !!rule,
                run: () => add(rule),
              }))
            }
          />
        )}
        {!styleFile && choices.fields.length > 0 && (
          <MenuButton
            named
            label="Colour by"
            icon={WandSparkles}
            items={colourings}
          />
        )}
        <Spacer />
        <MenuButton
          label="Style files"
          icon={Ellipsis}
          items={() => styleMenu(layer)}
        />
      </Toolbar>
      <div className="scroll chain">
        {problem && <Notice severity="error" {...problem} />}
        {styleFile && (
          <Notice severity="info" message="Follows this file" place={styleFile}>
            <Button
              onClick={() =>
                send("setStyle", { layer: layer.id, style, gesture: null })
              }
            >
              Unlink
            </Button>
          </Notice>
        )}
        <PlainSurfacesOffer layer={layer} />
        {steps.length === 0 && (
          <Empty icon={Paintbrush} title="No style">
            {isTerrain(layer)
              ? "Terrain has no properties to colour by. Rasters drape on it, and its settings can bake one in."
              : "Colour by a property, or add steps. They run from the top down, and nothing is tiled again."}
          </Empty>
        )}
        {steps.map((step, index) => {
          const move = (to: number) => () =>
            edit(steps.toSpliced(index, 1).toSpliced(to, 0, step));
          return (
            <fieldset
              key={`${index} ${step.type}`}
              className="step"
              aria-label={TITLES[step.type]}
              disabled={styleFile !== null}
            >
              <header className="row">
                <span className="grow clip">
                  <Checkbox
                    label={TITLES[step.type]}
                    value={step.enabled}
                    onChange={(enabled) =>
                      edit(steps.with(index, { ...step, enabled }))
                    }
                  />
                </span>
                <IconButton
                  icon={ArrowUp}
                  label="Run earlier"
                  disabled={index === 0}
                  onClick={move(index - 1)}
                />
                <IconButton
                  icon={ArrowDown}
                  label="Run later"
                  disabled={index === steps.length - 1}
                  onClick={move(index + 1)}
                />
                <IconButton
                  icon={Trash2}
                  label="Remove step"
                  onClick={() => edit(steps.toSpliced(index, 1))}
                />
              </header>
              {step.enabled && (
                <div className="stack">
                  <RuleForm
                    rule={step}
                    choices={choices}
                    fault={fault?.step === index ? fault : undefined}
                    change={(settings, setting) =>
                      edit(
                        steps.with(index, {
                          ...step,
                          ...settings,
                        } as StyleStep),
                        setting && `style ${index} ${setting}`,
                      )
                    }
                  />
                </div>
              )}
            </fieldset>
          );
        })}
        {fault && (
          <Notice
            severity="warning"
            message="The last good style is still shown."
          >
            <Button onClick={revert}>Revert</Button>
          </Notice>
        )}
        {!choices.whole && steps.length > 0 && (
          <p className="faint chain-note">Counts are of the tiles in view.</p>
        )}
      </div>
    </>
  );
}
