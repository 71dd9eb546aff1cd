// The menus: drawn in the page for a browser, handed to the shell in the window.
import { useEffect, useEffectEvent, useState } from "react";
import { onShellEvent, shell, type NativeMenu } from "../api/shell";
import { isDialogOpen } from "../controls/Dialog";
import { Menu } from "../controls/Menu";
import { attempt } from "../controls/Toasts";
import { menuItem, menusOf, run } from "./commands";
import { useCommands } from "./feature";
import { accelerator } from "./shortcuts";

export function MenuBar() {
  const menus = menusOf(useCommands());
  const [open, setOpen] = useState<number>();
  const [bar, setBar] = useState<HTMLElement | null>(null);
  const menu = open === undefined ? undefined : menus[open];
  const anchor =
    open === undefined
      ? undefined
      : bar?.children[open]?.getBoundingClientRect();
  return (
    <div ref={setBar} className="menu-bar" role="menubar" aria-label="Menus">
      {menus.map(({ label }, index) => (
        <button
          key={label}
          type="button"
          role="menuitem"
          className="button quiet-button"
          aria-haspopup="menu"
          aria-expanded={open === index}
          onClick={() => setOpen(open === index ? undefined : index)}
          onPointerEnter={() => setOpen(menu && index)}
        >
          {label}
        </button>
      ))}
      {menu && anchor && (
        <Menu
          label={menu.label}
          anchor={anchor}
          items={menu.items.map((command) => command && menuItem(command))}
          onClose={() => setOpen(undefined)}
          onSideways={(step) =>
            setOpen(((open ?? 0) + step + menus.length) % menus.length)
          }
        />
      )}
    </div>
  );
}

export function NativeMenus() {
  const commands = useCommands();
  const menus = menusOf(commands).map(({ label, items }): NativeMenu => {
    const native = items.map((command) => {
      if (!command) return null;
      const { id, title, shortcut, enabled, checked } = command;
      return {
        id,
        label: title,
        shortcut: accelerator(shortcut),
        enabled,
        checked,
      };
    });
    const quit = [null, { id: "quit", label: "Quit", shortcut: "CmdOrCtrl+Q" }];
    return { label, items: label === "File" ? [...native, ...quit] : native };
  });
  // As text, so that the native menus are rebuilt only when they differ.
  const described = JSON.stringify(menus);
  // A native item ticks itself when chosen, even if its command fails, so each choice resends them.
  const [choices, setChoices] = useState(0);
  useEffect(
    () => attempt(() => shell.setMenu(JSON.parse(described) as NativeMenu[])),
    [described, choices],
  );

  const choose = useEffectEvent((id: string) => {
    setChoices(choices + 1);
    if (!isDialogOpen()) run(commands.find((command) => command.id === id));
  });
  useEffect(
    () =>
      onShellEvent((event) => {
        if (event.type === "menu") choose(event.id);
      }),
    [],
  );
  return null;
}
