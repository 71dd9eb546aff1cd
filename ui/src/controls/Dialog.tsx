// Modal dialogs: `ask` shows one and resolves with its answer.
import { X } from "lucide-react";
import {
  Fragment,
  useLayoutEffect,
  useRef,
  type ComponentProps,
  type ReactNode,
} from "react";
import { create } from "zustand";
import { Button, IconButton } from "./Button";
import "./floating.css";

/** Closes the dialog; without an answer it was cancelled. */
export type Close<T> = (answer?: T) => void;

const useDialogs = create<{ open: { key: number; content: ReactNode }[] }>(
  () => ({ open: [] }),
);
let nextKey = 0;

export const isDialogOpen = () => useDialogs.getState().open.length > 0;

export function ask<T = never>(
  render: (close: Close<T>) => ReactNode,
): Promise<T | undefined> {
  return new Promise((resolve) => {
    const key = nextKey++;
    const content = render((answer) => {
      useDialogs.setState(({ open }) => ({
        open: open.filter((dialog) => dialog.key !== key),
      }));
      resolve(answer);
    });
    useDialogs.setState(({ open }) => ({ open: [...open, { key, content }] }));
  });
}

export function Dialogs() {
  return useDialogs((state) => state.open).map(({ key, content }) => (
    <Fragment key={key}>{content}</Fragment>
  ));
}

/** The bare modal box. The element marked `data-autofocus`, or the first input, takes the keyboard. */
export function Modal({
  close,
  ...rest
}: { close: () => void } & ComponentProps<"dialog">) {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    const first = ["[data-autofocus]", "input", '[type="submit"]']
      .map((selector) => element?.querySelector<HTMLElement>(selector))
      .find(Boolean);
    first?.focus();
    if (first instanceof HTMLInputElement) first.select();
    return () => element?.close();
  }, []);
  return (
    <dialog
      ref={dialog}
      data-over-viewport
      onCancel={(event) => {
        event.preventDefault();
        close();
      }}
      {...rest}
    />
  );
}

interface DialogProps {
  title: string;
  close: () => void;
  /** The main button, which Enter presses. Without it the dialog only informs. */
  submit?: { label: string; enabled?: boolean; run: () => void };
  /** Replaces the Cancel button. */
  actions?: ReactNode;
  width?: number;
  children: ReactNode;
}

export function Dialog({
  title,
  close,
  submit,
  actions,
  width = 460,
  children,
}: DialogProps) {
  return (
    <Modal
      className="dialog"
      aria-label={title}
      style={{ width }}
      close={close}
    >
      <form
        onSubmit={(event) => {
          event.preventDefault();
          submit?.run();
        }}
      >
        <header className="row">
          <h2 className="grow clip">{title}</h2>
          <IconButton icon={X} label="Close dialog" onClick={() => close()} />
        </header>
        <div className="stack dialog-body">{children}</div>
        <footer className="row">
          {actions ?? (
            <Button onClick={() => close()}>
              {submit ? "Cancel" : "Close"}
            </Button>
          )}
          {submit && (
            <Button
              kind="primary"
              type="submit"
              disabled={submit.enabled === false}
            >
              {submit.label}
            </Button>
          )}
        </footer>
      </form>
    </Modal>
  );
}

/** Asks before something that cannot be taken back. */
export async function confirm(
  title: string,
  question: string,
  verb: string,
): Promise<boolean> {
  const answer = await ask<true>((close) => (
    <Dialog
      title={title}
      close={close}
      width={400}
      submit={{ label: verb, run: () => close(true) }}
    >
      <p className="selectable">{question}</p>
    </Dialog>
  ));
  return answer ?? false;
}
