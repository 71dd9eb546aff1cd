// Short messages in a corner. Errors and warnings stay until they are dismissed.
import { X } from "lucide-react";
import { create } from "zustand";
import { IconButton } from "./Button";
import { Notice, type Message, type Severity } from "./readouts";
import "./floating.css";

type Toast = Message & { severity: Severity };

const MOST_AT_ONCE = 4;
const READING_MS = 5000;

const useToasts = create<{ toasts: Toast[] }>(() => ({ toasts: [] }));

function dismiss(toast: Toast) {
  useToasts.setState(({ toasts }) => ({
    toasts: toasts.filter((other) => other !== toast),
  }));
}

/** Takes back a message that no longer holds, or that is now shown elsewhere. */
export function retract(message: string) {
  useToasts
    .getState()
    .toasts.filter((toast) => toast.message === message)
    .forEach(dismiss);
}

export function notify(severity: Severity, message: Message | string) {
  const toast = {
    ...(typeof message === "string" ? { message } : message),
    severity,
  };
  useToasts.setState(({ toasts }) => ({
    toasts: [
      ...toasts.filter((other) => other.message !== toast.message),
      toast,
    ].slice(-MOST_AT_ONCE),
  }));
  if (severity === "info" || severity === "success")
    setTimeout(() => dismiss(toast), READING_MS);
}

/** Whatever was thrown, as a message. */
export function messageOf(thrown: unknown): Message {
  if (typeof thrown !== "object" || thrown === null || !("message" in thrown))
    return { message: String(thrown) };
  const { message, place, help } = thrown as Message;
  return { message, place, help };
}

/** Runs `work`; a failure becomes a message, and the studio carries on. */
export function attempt(work: () => unknown) {
  new Promise((resolve) => resolve(work())).catch((thrown: unknown) =>
    notify("error", messageOf(thrown)),
  );
}

export function Toasts() {
  const toasts = useToasts((state) => state.toasts);
  return (
    <section className="toasts" aria-label="Messages" aria-live="polite">
      {toasts.map((toast) => (
        <div key={toast.message} className="toast" data-over-viewport>
          <Notice {...toast}>
            <IconButton
              icon={X}
              label="Dismiss"
              onClick={() => dismiss(toast)}
            />
          </Notice>
        </div>
      ))}
    </section>
  );
}
