// An expression or a filter as text, with completion, and its fault marked at its column.
import {
  useId,
  useLayoutEffect,
  useRef,
  useState,
  type KeyboardEvent,
} from "react";
import { call } from "../api/client";
import type {
  Candidate,
  FieldSummary,
  StyleError,
  StyleLanguage,
} from "../api/generated";
import { useLabelling } from "../controls/Field";
import { Floating, type Anchor } from "../controls/Floating";
import { attempt } from "../controls/Toasts";
import { aroundColumn, completed } from "./text";
import "./styling.css";

const MOST_OFFERED = 8;

interface CodeProps {
  language: StyleLanguage;
  value: string;
  onChange: (text: string) => void;
  /** Enter, or leaving. */
  onCommit?: () => void;
  fields: FieldSummary[];
  fault?: StyleError | null;
  label?: string;
  placeholder?: string;
}

interface Offer {
  anchor: Anchor;
  text: string;
  from: number;
  to: number;
  candidates: Candidate[];
  /** Until an arrow key chooses one, Enter is not a completion. */
  chosen?: number;
}

export function CodeInput(props: CodeProps) {
  const { language, value, onChange, onCommit, fields, fault } = props;
  const id = useId();
  const input = useRef<HTMLTextAreaElement>(null);
  const caret = useRef<number>(undefined);
  const [offered, setOffer] = useState<Offer>();
  const offer =
    offered?.text === value && offered.candidates.length > 0
      ? offered
      : undefined;
  useLayoutEffect(() => {
    if (caret.current !== undefined)
      input.current?.setSelectionRange(caret.current, caret.current);
    caret.current = undefined;
  }, [value]);

  const suggest = (element: HTMLTextAreaElement, asked: boolean) =>
    attempt(async () => {
      const text = element.value;
      const to = Array.from(text.slice(0, element.selectionStart)).length;
      const { from, candidates } = await call("complete", {
        language,
        text,
        cursor: to,
        fields,
      });
      const isWanted =
        asked ||
        from < to ||
        /['"{.]$/.test(text.slice(0, element.selectionStart));
      const adds = (candidate: Candidate) =>
        completed(text, from, to, candidate.insert).text !== text;
      if (document.activeElement !== element) return;
      setOffer({
        anchor: element.getBoundingClientRect(),
        text,
        from,
        to,
        candidates: isWanted
          ? candidates.filter(adds).slice(0, MOST_OFFERED)
          : [],
      });
    });
  const accept = (candidate: Candidate | undefined) => {
    if (!offer || !candidate) return;
    const next = completed(value, offer.from, offer.to, candidate.insert);
    caret.current = next.caret;
    onChange(next.text);
  };
  const onKeyDown = (event: KeyboardEvent<HTMLTextAreaElement>) => {
    const { key } = event;
    if (key === " " && event.ctrlKey) suggest(event.currentTarget, true);
    else if (offer && (key === "ArrowDown" || key === "ArrowUp")) {
      const { length } = offer.candidates;
      const chosen =
        key === "ArrowDown"
          ? (offer.chosen ?? -1) + 1
          : (offer.chosen ?? 0) + length - 1;
      setOffer({ ...offer, chosen: chosen % length });
    } else if (
      offer &&
      (key === "Tab" || (key === "Enter" && offer.chosen !== undefined))
    )
      accept(offer.candidates[offer.chosen ?? 0]);
    else if (offer && key === "Escape") setOffer(undefined);
    else if (key === "Enter") {
      setOffer(undefined);
      onCommit?.();
    } else return;
    event.preventDefault();
  };

  const [before, marked, after] = aroundColumn(value, fault?.column);
  return (
    <div className="stack grow code">
      <div className="code-frame mono">
        <div aria-hidden>
          {before}
          {marked && <mark>{marked}</mark>}
          {after}{" "}
        </div>
        <textarea
          ref={input}
          {...useLabelling(props.label)}
          role="combobox"
          aria-expanded={!!offer}
          aria-controls={id}
          aria-activedescendant={
            offer?.chosen === undefined ? undefined : `${id}-${offer.chosen}`
          }
          aria-invalid={!!fault}
          rows={1}
          spellCheck={false}
          placeholder={props.placeholder}
          value={value}
          onKeyDown={onKeyDown}
          onChange={({ target }) => {
            onChange(target.value);
            suggest(target, false);
          }}
          onBlur={() => {
            setOffer(undefined);
            onCommit?.();
          }}
        />
      </div>
      {fault && <Fault fault={fault} />}
      {offer && (
        <Floating anchor={offer.anchor}>
          <ul
            id={id}
            className="menu offers"
            role="listbox"
            aria-label="Completions"
          >
            {offer.candidates.map((candidate, index) => (
              <li
                key={index}
                id={`${id}-${index}`}
                className="row"
                role="option"
                aria-selected={index === offer.chosen}
                onPointerDown={(event) => {
                  event.preventDefault();
                  accept(candidate);
                }}
              >
                <code className="grow clip">{candidate.label}</code>
                <span className="faint clip">
                  {candidate.detail || candidate.kind}
                </span>
              </li>
            ))}
          </ul>
        </Floating>
      )}
    </div>
  );
}

export function Fault({ fault }: { fault: StyleError }) {
  return (
    <p className="error-text fault" role="alert">
      {fault.column !== null && `Column ${fault.column}: `}
      {fault.message}
    </p>
  );
}
