// Finds a coordinate system by its code, its name or where it is used.
import { Globe } from "lucide-react";
import { useState } from "react";
import type { CrsChoice } from "../api/generated";
import { useReply } from "../api/reply";
import { Dialog, type Close } from "../controls/Dialog";
import { TextInput } from "../controls/inputs";
import { Empty } from "../controls/readouts";
import { Table, type Column } from "../controls/Table";

const COLUMNS: Column<CrsChoice>[] = [
  { title: "Code", width: 96, cell: ({ code }) => code },
  { title: "Name", cell: ({ name }) => <span data-tip={name}>{name}</span> },
  {
    title: "Used in",
    cell: ({ area }) => (
      <span className="quiet" data-tip={area}>
        {area}
      </span>
    ),
  },
];

/** Closes with the chosen code. */
export function CrsPicker({ close }: { close: Close<string> }) {
  const [text, setText] = useState("");
  const [cursor, setCursor] = useState(0);
  const { value: systems = [] } = useReply("searchCrs", { text });
  const chosen = systems[cursor];
  return (
    <Dialog
      title="Coordinate system"
      width={680}
      close={close}
      submit={{
        label: "Use",
        enabled: !!chosen,
        run: () => close(chosen?.code),
      }}
    >
      <div className="row">
        <TextInput
          label="Search"
          placeholder="A code, a name or a place: 28992, RD New, Switzerland"
          value={text}
          onChange={(typed) => {
            setText(typed);
            setCursor(0);
          }}
          onKeyDown={(event) => {
            const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
            if (step)
              setCursor(
                Math.max(0, Math.min(systems.length - 1, cursor + step)),
              );
          }}
        />
      </div>
      <div className="stack" style={{ height: 280 }}>
        <Table
          label="Systems"
          columns={COLUMNS}
          total={systems.length}
          row={(index) => systems[index]}
          cursor={cursor}
          onCursor={setCursor}
          onOpen={({ code }) => close(code)}
          empty={
            <Empty icon={Globe} title="No system">
              Try other words, or paste its WKT into the CRS field.
            </Empty>
          }
        />
      </div>
    </Dialog>
  );
}
