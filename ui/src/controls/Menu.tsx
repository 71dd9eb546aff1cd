// A pop-up menu, and the button that opens one.
import { Check, ChevronDown, type LucideIcon } from "lucide-react";
import { useEffect, useRef, useState, type KeyboardEvent } from "react";
import { Button, IconButton } from "./Button";
import { Floating, type Anchor } from "./Floating";

export interface MenuItem {
  label: string;
  run: () => void;
  icon?: LucideIcon;
  shortcut?: string;
  enabled?: boolean;
  checked?: boolean;
}

/** `null` is a separator. */
export type MenuItems = (MenuItem | null)[];

/** Letters that follow each other sooner than this spell one name. */
const TYPING_PAUSE_MS = 800;

interface MenuProps {
  label: string;
  anchor: Anchor;
  items: MenuItems;
  onClose: () => void;
  /** Left (-1) or right (1) was pressed, which a menu bar answers with the neighbouring menu. */
  onSideways?: (step: number) => void;
}

export function Menu({ label, anchor, items, onClose, onSideways }: MenuProps) {
  const list = useRef<HTMLDivElement>(null);
  const [opener] = useState(() => document.activeElement as HTMLElement | null);
  const typed = useRef({ text: "", at: 0 });
  const close = () => {
    opener?.focus();
    onClose();
  };
  useEffect(() => list.current?.focus(), [label]);
  useEffect(() => {
    const outside = ({ target }: PointerEvent) => {
      if (
        !(target as Element).closest(
          '[role="menu"], [aria-haspopup][aria-expanded="true"]',
        )
      )
        onClose();
    };
    document.addEventListener("pointerdown", outside, true);
    return () => document.removeEventListener("pointerdown", outside, true);
  }, [onClose]);

  const onKeyDown = (event: KeyboardEvent) => {
    const buttons = [
      ...event.currentTarget.querySelectorAll<HTMLElement>("button:enabled"),
    ];
    const at = buttons.indexOf(document.activeElement as HTMLElement);
    const focus = (index: number) =>
      buttons.at(index % buttons.length)?.focus();
    const seek = () => {
      const goesOn = event.timeStamp - typed.current.at < TYPING_PAUSE_MS;
      const text = (goesOn ? typed.current.text : "") + event.key.toLowerCase();
      typed.current = { text, at: event.timeStamp };
      const found = buttons.filter(({ textContent }) =>
        textContent.toLowerCase().startsWith(text),
      );
      // A first letter moves on to its next item; further letters may stay.
      const from = goesOn ? at : at + 1;
      (found.find((one) => buttons.indexOf(one) >= from) ?? found[0])?.focus();
    };
    const isLetter =
      /^\S$/u.test(event.key) && !event.ctrlKey && !event.metaKey;
    const action = isLetter
      ? seek
      : {
          ArrowDown: () => focus(at + 1),
          ArrowUp: () => focus(Math.max(at, 0) - 1),
          Home: () => focus(0),
          End: () => focus(-1),
          ArrowLeft: () => onSideways?.(-1),
          ArrowRight: () => onSideways?.(1),
          Escape: close,
          Tab: close,
        }[event.key];
    event.stopPropagation();
    if (!action) return;
    event.preventDefault();
    action();
  };

  return (
    <Floating anchor={anchor}>
      <div
        ref={list}
        className="menu"
        role="menu"
        aria-label={label}
        tabIndex={-1}
        onKeyDown={onKeyDown}
      >
        {items.map((item, index) =>
          item ? (
            <Item key={index} item={item} close={close} />
          ) : (
            <hr key={index} />
          ),
        )}
      </div>
    </Floating>
  );
}

function Item({ item, close }: { item: MenuItem; close: () => void }) {
  const Icon =
    item.checked === undefined ? item.icon : item.checked ? Check : undefined;
  return (
    <button
      type="button"
      role={item.checked === undefined ? "menuitem" : "menuitemcheckbox"}
      aria-checked={item.checked}
      aria-label={item.label}
      disabled={item.enabled === false}
      onPointerMove={(event) => event.currentTarget.focus()}
      onClick={() => {
        close();
        item.run();
      }}
    >
      <span className="menu-icon">{Icon && <Icon aria-hidden />}</span>
      <span className="grow clip">{item.label}</span>
      {item.shortcut && <kbd>{item.shortcut}</kbd>}
    </button>
  );
}

interface MenuButtonProps {
  label: string;
  icon: LucideIcon;
  /** Shows the label beside the icon. */
  named?: boolean;
  items: () => MenuItems;
}

export function MenuButton({ label, icon, named, items }: MenuButtonProps) {
  const [anchor, setAnchor] = useState<Anchor>();
  const opening = {
    icon,
    "aria-haspopup": "menu" as const,
    "aria-expanded": !!anchor,
    onClick: (event: { currentTarget: Element }) =>
      setAnchor(
        anchor ? undefined : event.currentTarget.getBoundingClientRect(),
      ),
  };
  return (
    <>
      {named ? (
        <Button kind="quiet" {...opening}>
          {label}
          <ChevronDown aria-hidden />
        </Button>
      ) : (
        <IconButton label={label} {...opening} />
      )}
      {anchor && (
        <Menu
          label={label}
          anchor={anchor}
          items={items()}
          onClose={() => setAnchor(undefined)}
        />
      )}
    </>
  );
}
