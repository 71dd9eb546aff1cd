// Ways to show facts: sections, name and value lists, badges, notices, progress, empty states.
import {
  ChevronRight,
  CircleAlert,
  CircleCheck,
  Info,
  TriangleAlert,
  type LucideIcon,
} from "lucide-react";
import { useState, type ReactNode } from "react";
import { sentence } from "../units/format";
import "./readouts.css";

/** The meanings that have a colour; see `tokens.css`. */
export type Tone =
  "drawn" | "pending" | "loading" | "removing" | "failed" | "idle" | "accent";

interface SectionProps {
  title: string;
  /** Shown at the right of the title. */
  aside?: ReactNode;
  closed?: boolean;
  children: ReactNode;
}

export function Section({
  title,
  aside,
  closed = false,
  children,
}: SectionProps) {
  const [open, setOpen] = useState(!closed);
  return (
    <section className="section" aria-label={title}>
      <header className="row">
        <button
          type="button"
          className="row grow"
          aria-expanded={open}
          onClick={() => setOpen(!open)}
        >
          <ChevronRight aria-hidden className="twist" />
          <span className="clip">{title}</span>
        </button>
        {aside}
      </header>
      {open && <div className="stack section-body">{children}</div>}
    </section>
  );
}

export function Facts({ children }: { children: ReactNode }) {
  return <dl className="facts">{children}</dl>;
}

/** One line of `Facts`; nothing where there is no value. */
export function Fact({
  name,
  children,
}: {
  name: string;
  children: ReactNode;
}) {
  if (children == null || children === false) return null;
  return (
    <div data-fact={name}>
      <dt>{name}</dt>
      <dd className="selectable">{children}</dd>
    </div>
  );
}

/** West, south, east and north as two lines of `Facts`. */
export function ExtentFacts(props: {
  degrees: number[] | null | undefined;
  decimals: number;
}) {
  if (!props.degrees) return null;
  const [west, south, east, north] = props.degrees.map(
    (edge) => `${edge.toFixed(props.decimals)}°`,
  );
  return (
    <>
      <Fact name="Longitude">{[west, east].join(" to ")}</Fact>
      <Fact name="Latitude">{[south, north].join(" to ")}</Fact>
    </>
  );
}

/** Any JSON value as nested facts, for metadata and properties. */
export function ValueFacts({ value }: { value: unknown }) {
  const isPlain = (item: unknown) => typeof item !== "object" || item === null;
  if (value === null) return <span className="faint">null</span>;
  if (value === "") return <span className="faint">empty</span>;
  if (typeof value === "string") return value;
  if (typeof value !== "object") return JSON.stringify(value);
  if (Array.isArray(value) && value.every(isPlain))
    return `[${value.map(String).join(", ")}]`;
  return (
    <Facts>
      {Object.entries(value as Record<string, unknown>).map(([name, item]) => (
        <Fact key={name} name={name}>
          <ValueFacts value={item} />
        </Fact>
      ))}
    </Facts>
  );
}

export function Badge({
  tone = "idle",
  tip,
  children,
}: {
  tone?: Tone;
  tip?: string;
  children: ReactNode;
}) {
  return (
    <span className="badge" data-tone={tone} data-tip={tip}>
      {children}
    </span>
  );
}

/** How a state looks. The icon tells it apart where the colour cannot. */
export interface Look {
  label: string;
  tone: Tone;
  icon: LucideIcon;
}

export function StateMark({ look, named }: { look: Look; named?: boolean }) {
  return (
    <span
      className="state-mark"
      data-tone={look.tone}
      data-tip={named ? undefined : look.label}
    >
      <look.icon aria-hidden />
      <span className={named ? "clip" : "spoken"}>{look.label}</span>
    </span>
  );
}

const NOTICES = {
  info: { icon: Info, tone: "accent" },
  success: { icon: CircleCheck, tone: "drawn" },
  warning: { icon: TriangleAlert, tone: "pending" },
  error: { icon: CircleAlert, tone: "failed" },
} as const;

export type Severity = keyof typeof NOTICES;

/** What happened, where, and what to do about it. */
export interface Message {
  message: string;
  place?: string | null;
  help?: string | null;
}

export function Notice(
  props: Message & { severity: Severity; children?: ReactNode },
) {
  const { icon: Icon, tone } = NOTICES[props.severity];
  return (
    <div
      className="notice"
      data-tone={tone}
      role={props.severity === "error" ? "alert" : "status"}
    >
      <Icon aria-hidden />
      <div className="grow selectable">
        <p>{sentence(props.message)}</p>
        {props.place && <p className="mono quiet">{props.place}</p>}
        {props.help && <p className="quiet">{sentence(props.help)}</p>}
      </div>
      {props.children}
    </div>
  );
}

/** Without a `fraction`, the work's size is not known yet. */
export function Progress({
  label,
  fraction,
}: {
  label: string;
  fraction?: number | null;
}) {
  const percent = fraction == null ? undefined : Math.round(fraction * 100);
  return (
    <div
      className="progress"
      role="progressbar"
      aria-label={label}
      aria-valuenow={percent}
    >
      <div style={{ width: `${percent ?? 100}%` }} />
    </div>
  );
}

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  /** What to do next. */
  children: ReactNode;
  action?: ReactNode;
}

export function Empty({ icon: Icon, title, children, action }: EmptyProps) {
  return (
    <div className="empty">
      <Icon aria-hidden />
      <h3>{title}</h3>
      <p className="quiet">{children}</p>
      {action && <div className="row">{action}</div>}
    </div>
  );
}
