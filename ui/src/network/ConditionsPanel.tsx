// Simulates a poor network, and sets the memory budget.
import { useSession, useStatus } from "../api/client";
import { editConditions } from "../api/edits";
import type { Conditions } from "../api/generated";
import { Field } from "../controls/Field";
import { Checkbox, Select, Slider } from "../controls/inputs";
import { Progress, Section } from "../controls/readouts";
import { bytes, milliseconds, number, percent } from "../units/format";

type Network = Omit<Conditions, "memoryMegabytes">;

export const REAL_NETWORK: Network = {
  latencyMs: 0,
  megabitsPerSecond: null,
  failureRate: 0,
  offline: false,
};

const PRESETS = [
  { label: "No simulation", value: REAL_NETWORK },
  {
    label: "Good mobile",
    value: { ...REAL_NETWORK, latencyMs: 50, megabitsPerSecond: 20 },
  },
  {
    label: "Poor mobile",
    value: { ...REAL_NETWORK, latencyMs: 300, megabitsPerSecond: 1 },
  },
  {
    label: "Flaky server",
    value: { ...REAL_NETWORK, latencyMs: 100, failureRate: 0.25 },
  },
  { label: "Offline", value: { ...REAL_NETWORK, offline: true } },
];

export const presetOf = (conditions: Conditions) =>
  PRESETS.find(({ value }) =>
    Object.entries(value).every(
      ([name, setting]) => conditions[name as keyof Network] === setting,
    ),
  );

const LATENCIES = [0, 20, 50, 100, 200, 300, 500, 1000, 2000, 5000];
const BANDWIDTHS = [0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 50, 100, Infinity];
const FAILURE_RATES = [0, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 1];
const BUDGETS = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192];

export function ConditionsPanel() {
  const { conditions } = useSession();
  const preset = presetOf(conditions)?.value;
  return (
    <div className="scroll conditions">
      <Section title="Network">
        <Field label="Preset">
          <Select<Network | undefined>
            choices={
              preset
                ? PRESETS
                : [...PRESETS, { label: "Custom", value: undefined }]
            }
            value={preset}
            onChange={(network) => editConditions(network ?? {})}
          />
        </Field>
        <Field label="Latency">
          <Slider
            stops={LATENCIES}
            format={milliseconds}
            value={conditions.latencyMs}
            onChange={(latencyMs) => editConditions({ latencyMs })}
          />
        </Field>
        <Field label="Bandwidth">
          <Slider
            stops={BANDWIDTHS}
            format={(rate) =>
              rate === Infinity ? "No limit" : `${number(rate)} Mb/s`
            }
            value={conditions.megabitsPerSecond ?? Infinity}
            onChange={(rate) =>
              editConditions({
                megabitsPerSecond: rate === Infinity ? null : rate,
              })
            }
          />
        </Field>
        <Field label="Failure rate">
          <Slider
            stops={FAILURE_RATES}
            format={percent}
            value={conditions.failureRate}
            onChange={(failureRate) => editConditions({ failureRate })}
          />
        </Field>
        <Field label="Offline">
          <Checkbox
            value={conditions.offline}
            onChange={(offline) => editConditions({ offline })}
          />
        </Field>
        <p className="faint">
          These apply to every layer, files too. Exports ignore them.
        </p>
      </Section>
      <Section title="Memory">
        <Field label="Budget">
          <Slider
            stops={BUDGETS}
            format={(megabytes) => bytes(megabytes * 1e6)}
            value={conditions.memoryMegabytes}
            onChange={(memoryMegabytes) => editConditions({ memoryMegabytes })}
          />
        </Field>
        <MemoryInUse budget={conditions.memoryMegabytes * 1e6} />
        <p className="faint">
          Over budget, detail coarsens evenly and nothing in view vanishes.
        </p>
      </Section>
    </div>
  );
}

function MemoryInUse({ budget }: { budget: number }) {
  const status = useStatus();
  const used = status ? status.cpuBytes + status.gpuBytes : 0;
  return (
    <Field label="In use">
      <div className="grow">
        <Progress
          label="Share of the budget in use"
          fraction={Math.min(1, used / budget)}
        />
      </div>
      <span className="slider-value">{bytes(used)}</span>
    </Field>
  );
}
