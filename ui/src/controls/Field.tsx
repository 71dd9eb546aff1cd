// A labelled line of a form. The control inside takes its label and hint from here.
import { createContext, useContext, useId, type ReactNode } from "react";
import "./forms.css";

interface Labelling {
  id?: string;
  "aria-describedby"?: string;
  "aria-invalid"?: boolean;
}

const FieldContext = createContext<Labelling>({});

/** The attributes that tie a control to the `Field` around it, or to its own `label`. */
export function useLabelling(label?: string) {
  const field = useContext(FieldContext);
  return label === undefined ? field : { "aria-label": label };
}

/** Whether fields spell out their `about`, as in a wizard. Elsewhere it is a tooltip. */
export const Explaining = createContext(false);

interface FieldProps {
  label: string;
  /** What the setting does. */
  hint?: ReactNode;
  /** What it does, at more length than a dense panel has room for. */
  about?: string;
  /** What is wrong with the value; replaces the hint. */
  error?: string;
  children: ReactNode;
}

export function Field({ label, hint, about, error, children }: FieldProps) {
  const id = useId();
  const isExplained = useContext(Explaining);
  const note = error ?? ((isExplained && about) || hint);
  const noteId = note ? `${id}-note` : undefined;
  return (
    <div className="field">
      <label htmlFor={id} data-tip={isExplained ? undefined : about}>
        {label}
      </label>
      <div className="row">
        <FieldContext
          value={{ id, "aria-describedby": noteId, "aria-invalid": !!error }}
        >
          {children}
        </FieldContext>
      </div>
      {note && (
        <p
          id={noteId}
          className={`field-note ${error ? "error-text" : "faint"}`}
        >
          {note}
        </p>
      )}
    </div>
  );
}
