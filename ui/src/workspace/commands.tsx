// Runs commands, from buttons, menus and the keyboard.
import { useEffect } from "react";
import { Button, IconButton } from "../controls/Button";
import { isDialogOpen } from "../controls/Dialog";
import type { MenuItem } from "../controls/Menu";
import { attempt } from "../controls/Toasts";
import { MENUS, useCommands, type Command } from "./feature";
import { shortcutOf, spelled, worksWhileTyping } from "./shortcuts";

export function run(command: Command | undefined) {
  if (command && command.enabled !== false) attempt(command.run);
}

export const menuItem = (command: Command): MenuItem => ({
  label: command.title,
  icon: command.icon,
  shortcut: spelled(command.shortcut),
  enabled: command.enabled,
  checked: command.checked,
  run: () => run(command),
});

/** Each menu's commands in order, with `null` between groups. */
export function menusOf(commands: Command[]) {
  return MENUS.map((label) => {
    const group = (command?: Command) => command?.menu?.[1] ?? 0;
    const own = commands
      .filter(({ menu }) => menu?.[0] === label)
      .sort((a, b) => group(a) - group(b));
    const items = own.flatMap((command, at) =>
      at > 0 && group(command) !== group(own[at - 1])
        ? [null, command]
        : [command],
    );
    return { label, items };
  });
}

interface CommandButtonProps {
  id: string;
  /** Text for the button; without it the command's icon stands alone. */
  children?: string;
  kind?: "plain" | "primary" | "quiet";
}

export function CommandButton({ id, children, kind }: CommandButtonProps) {
  const command = useCommands().find((other) => other.id === id);
  if (!command) return null;
  const { icon, title, checked } = command;
  const keys = spelled(command.shortcut);
  const common = {
    disabled: command.enabled === false,
    onClick: () => run(command),
  };
  if (icon && !children)
    return (
      <IconButton
        icon={icon}
        label={title}
        shortcut={keys}
        pressed={checked}
        {...common}
      />
    );
  return (
    <Button
      icon={icon}
      kind={kind}
      aria-pressed={checked}
      data-tip={title}
      data-tip-keys={keys}
      {...common}
    >
      {children ?? title}
    </Button>
  );
}

const TYPING =
  'input:not([type="checkbox"], [type="range"]), textarea, select, [contenteditable]';

export function useShortcuts(commands: Command[]) {
  useEffect(() => {
    const onKeyDown = (event: KeyboardEvent) => {
      if (event.defaultPrevented || isDialogOpen()) return;
      const shortcut = shortcutOf(event);
      if (
        (event.target as Element).matches(TYPING) &&
        !worksWhileTyping(shortcut)
      )
        return;
      const command = commands.find((other) => other.shortcut === shortcut);
      if (!command) return;
      event.preventDefault();
      run(command);
    };
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, [commands]);
}
