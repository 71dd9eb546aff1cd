// Matches keys to the shortcuts of commands, and spells shortcuts for people and native menus.

const onMac =
  typeof navigator !== "undefined" && navigator.userAgent.includes("Mac OS");

/** Text fields need these for themselves. */
const EDITING = new Set([
  "Mod+Z",
  "Mod+Shift+Z",
  "Mod+Y",
  "Mod+A",
  "Mod+C",
  "Mod+V",
  "Mod+X",
]);

type Keys = Pick<
  KeyboardEvent,
  "key" | "code" | "ctrlKey" | "metaKey" | "altKey" | "shiftKey"
>;

export function shortcutOf(event: Keys): string {
  // Digits go by position, since Alt and many layouts put other characters on those keys.
  const digit = /^Digit(\d)$/.exec(event.code)?.[1];
  const key =
    digit ?? (event.key.length === 1 ? event.key.toUpperCase() : event.key);
  const held = [
    (event.ctrlKey || event.metaKey) && "Mod",
    event.altKey && "Alt",
    event.shiftKey && "Shift",
  ];
  return [...held.filter(Boolean), key].join("+");
}

/** Whether the shortcut can act while the user types in a field. */
export const worksWhileTyping = (shortcut: string) =>
  /^(Mod\+|Alt\+|(Shift\+)?F\d)/.test(shortcut) && !EDITING.has(shortcut);

export const spelled = (shortcut?: string) =>
  shortcut?.replace("Mod+", onMac ? "⌘" : "Ctrl+");

/** A native menu takes its keys before the page does, so it gets none that typing needs. */
export const accelerator = (shortcut?: string) =>
  shortcut && worksWhileTyping(shortcut)
    ? shortcut.replace("Mod", "CmdOrCtrl")
    : undefined;
