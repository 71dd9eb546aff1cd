// Copies a text to the clipboard.
import { Copy } from "lucide-react";
import { IconButton } from "./Button";
import { attempt, notify } from "./Toasts";

export function copy(text: string) {
  attempt(() =>
    navigator.clipboard.writeText(text).then(() => notify("info", "Copied")),
  );
}

export function CopyButton({ label, text }: { label: string; text: string }) {
  return <IconButton icon={Copy} label={label} onClick={() => copy(text)} />;
}
