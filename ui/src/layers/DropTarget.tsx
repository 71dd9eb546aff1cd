// Takes files and links that are dropped anywhere on the studio.
import { FileDown } from "lucide-react";
import { useEffect, useState } from "react";
import { inWindow, onShellEvent } from "../api/shell";
import { Progress } from "../controls/readouts";
import { attempt, notify } from "../controls/Toasts";
import { upload } from "../files/upload";
import { addInputs } from "./adding";

interface Copying {
  name: string;
  fraction: number;
}

export function DropTarget() {
  const [over, setOver] = useState(false);
  const [copying, setCopying] = useState<Copying>();
  useEffect(
    () =>
      inWindow ? listenToShell(setOver) : listenToPage(setOver, setCopying),
    [],
  );
  if (!over && !copying) return null;
  return (
    <div className="drop-target">
      <div className="stack toast" role="status" data-over-viewport>
        <FileDown aria-hidden />
        <h2>{copying ? `Copying ${copying.name}` : "Drop to add"}</h2>
        {copying ? (
          <Progress label="Copying" fraction={copying.fraction} />
        ) : (
          <p className="quiet">Data, a tileset, a project or a trace</p>
        )}
      </div>
    </div>
  );
}

function listenToShell(setOver: (over: boolean) => void) {
  return onShellEvent((event) => {
    if (event.type === "drag") setOver(event.over);
    if (event.type !== "drop") return;
    setOver(false);
    attempt(() => addInputs(event.paths));
  });
}

function listenToPage(
  setOver: (over: boolean) => void,
  setCopying: (copying?: Copying) => void,
) {
  const stop = new AbortController();
  const on = (
    type: "dragover" | "dragleave" | "drop",
    listener: (data: DataTransfer, event: DragEvent) => void,
  ) =>
    addEventListener(
      type,
      (event) => {
        const data = event.dataTransfer;
        if (
          !data?.types.some(
            (kind) => kind === "Files" || kind === "text/uri-list",
          )
        )
          return;
        event.preventDefault();
        listener(data, event);
      },
      { signal: stop.signal },
    );
  const addCopies = async (files: File[]) => {
    for (const file of files)
      await addInputs([
        await upload(file, (fraction) =>
          setCopying({ name: file.name, fraction }),
        ),
      ]);
  };

  on("dragover", () => setOver(true));
  on("dragleave", (_, event) => setOver(event.relatedTarget !== null));
  on("drop", (data) => {
    setOver(false);
    if ([...data.items].some((item) => item.webkitGetAsEntry()?.isDirectory))
      notify("warning", {
        message: "A browser does not say where a dropped folder is.",
        help: "Use File, Add folder.",
      });
    else if (data.files.length > 0)
      attempt(() =>
        addCopies([...data.files]).finally(() => setCopying(undefined)),
      );
    else
      attempt(() =>
        addInputs(
          data
            .getData("text/uri-list")
            .split(/\r?\n/)
            .filter((line) => /^[^#]/.test(line)),
        ),
      );
  });
  return () => stop.abort();
}
