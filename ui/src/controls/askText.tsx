// A dialog that asks for one line of text.
import { useState } from "react";
import { ask, Dialog, type Close } from "./Dialog";
import { Field } from "./Field";
import { TextInput } from "./inputs";

interface Question {
  title: string;
  label: string;
  verb: string;
  initial?: string;
  hint?: string;
}

export const askText = (question: Question) =>
  ask<string>((close) => <TextDialog {...question} close={close} />);

function TextDialog({
  title,
  label,
  verb,
  initial = "",
  hint,
  close,
}: Question & { close: Close<string> }) {
  const [typed, setTyped] = useState(initial);
  const answer = typed.trim();
  return (
    <Dialog
      title={title}
      close={close}
      submit={{ label: verb, enabled: answer !== "", run: () => close(answer) }}
    >
      <Field label={label} hint={hint}>
        <TextInput value={typed} onChange={setTyped} />
      </Field>
    </Dialog>
  );
}
