// The command palette: type a few letters of any command.
import { Check, Search } from "lucide-react";
import { useState, type KeyboardEvent } from "react";
import { ask, Modal, type Close } from "../controls/Dialog";
import { run } from "./commands";
import { useCommands, type Command } from "./feature";
import { matching } from "./matching";
import { spelled } from "./shortcuts";

export async function showPalette() {
  const command = await ask<Command>((close) => <Palette close={close} />);
  // The palette gives the keyboard back as it closes; the command may then move it.
  setTimeout(() => run(command));
}

function Palette({ close }: { close: Close<Command> }) {
  const [typed, setTyped] = useState("");
  const [at, setAt] = useState(0);
  const offered = useCommands().filter(
    (command) => command.enabled !== false && command.id !== "palette",
  );
  const found = matching(
    offered,
    typed,
    (command) => `${command.title} ${command.menu?.[0] ?? ""}`,
  );

  const onKeyDown = (event: KeyboardEvent) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && found.length > 0) {
      const next = (at + step + found.length) % found.length;
      setAt(next);
      document
        .getElementById(`palette-${next}`)
        ?.scrollIntoView({ block: "nearest" });
    } else if (event.key === "Enter" && found[at]) close(found[at]);
    else return;
    event.preventDefault();
  };

  return (
    <Modal
      className="palette"
      aria-label="Command palette"
      close={close}
      onClick={(event) => {
        if (event.target === event.currentTarget) close();
      }}
    >
      <div className="row palette-input">
        <Search aria-hidden />
        <input
          role="combobox"
          aria-label="Command"
          aria-expanded
          aria-controls="palette-list"
          aria-activedescendant={`palette-${at}`}
          placeholder="Type a command"
          spellCheck={false}
          value={typed}
          onKeyDown={onKeyDown}
          onChange={(event) => {
            setTyped(event.target.value);
            setAt(0);
          }}
        />
      </div>
      <ul id="palette-list" role="listbox" aria-label="Commands">
        {found.map((command, index) => (
          <li
            key={command.id}
            id={`palette-${index}`}
            className="row"
            role="option"
            aria-selected={index === at}
            onPointerMove={() => setAt(index)}
            onClick={() => close(command)}
          >
            <span className="menu-icon">
              {command.icon && <command.icon aria-hidden />}
            </span>
            <span className="clip">{command.title}</span>
            {command.checked && <Check aria-label="on" />}
            <span className="grow faint">{command.menu?.[0]}</span>
            <kbd>{spelled(command.shortcut)}</kbd>
          </li>
        ))}
      </ul>
      {found.length === 0 && <p className="quiet">No command matches.</p>}
    </Modal>
  );
}
