// A file dialog over the backend's folders, since a browser's own gives no paths.
import { ArrowUp, File, Folder as FolderIcon, FolderOpen } from "lucide-react";
import { useEffect, useState } from "react";
import { call } from "../api/client";
import type { Folder, FolderEntry } from "../api/generated";
import type { PathRequest } from "../api/shell";
import { IconButton } from "../controls/Button";
import { Dialog, type Close } from "../controls/Dialog";
import { Field } from "../controls/Field";
import { DraftInput, TextInput } from "../controls/inputs";
import { Empty, Notice, type Message } from "../controls/readouts";
import { Table, type Column } from "../controls/Table";
import { messageOf } from "../controls/Toasts";
import { bytes } from "../units/format";
import { within } from "./paths";
import "./files.css";

const VERBS = { file: "Open", files: "Open", folder: "Choose", save: "Save" };

const isFolder = (entry: FolderEntry) => entry.bytes === null;

const COLUMNS: Column<FolderEntry>[] = [
  {
    title: "Name",
    cell: (entry) => (
      <span className="row">
        {isFolder(entry) ? (
          <FolderIcon aria-label="Folder" className="folder-icon" />
        ) : (
          <File aria-hidden className="faint" />
        )}
        <span className="clip">{entry.name}</span>
      </span>
    ),
  },
  {
    title: "Size",
    width: 80,
    numeric: true,
    cell: (entry) => !isFolder(entry) && bytes(entry.bytes),
  },
];

let lastFolder: string | null = null;

export function FileChooser({
  request,
  close,
}: {
  request: PathRequest;
  close: Close<string[]>;
}) {
  const { kind, title, filters } = request;
  const [folder, setFolder] = useState<Folder>();
  const [problem, setProblem] = useState<Message>();
  const [name, setName] = useState(request.fileName ?? "");
  const [cursor, setCursor] = useState<number>();

  const show = (listed: Folder) => {
    lastFolder = listed.path;
    setFolder(listed);
    setProblem(undefined);
    setCursor(undefined);
  };
  const fail = (thrown: unknown) => setProblem(messageOf(thrown));
  const enter = (path: string) => {
    setName(kind === "save" ? name : "");
    call("listFolder", { path }).then(show, fail);
  };
  useEffect(() => {
    call("listFolder", { path: lastFolder })
      .catch(() => call("listFolder", { path: null }))
      .then(show, fail);
  }, []);

  const extensions = filters?.flatMap((filter) => filter.extensions);
  const wanted = ({ name }: FolderEntry) =>
    kind !== "folder" &&
    (extensions?.some((extension) =>
      name.toLowerCase().endsWith(`.${extension}`),
    ) ??
      true);
  const entries =
    folder?.entries.filter((entry) => isFolder(entry) || wanted(entry)) ?? [];

  const submit = async () => {
    if (!folder) return;
    const path = name ? within(folder.path, name) : folder.path;
    // Where a file is wanted, naming a folder goes into it.
    const inner =
      kind === "folder"
        ? undefined
        : await call("listFolder", { path }).catch(() => undefined);
    if (!inner) {
      close([path]);
      return;
    }
    show(inner);
    setName(request.fileName ?? "");
  };

  return (
    <Dialog
      title={title}
      close={close}
      width={620}
      submit={{
        label: VERBS[kind],
        enabled: !!folder && (kind === "folder" || name !== ""),
        run: () => void submit(),
      }}
    >
      <div
        className="row"
        // Enter in the address goes there; it must not also choose.
        onKeyDown={(event) => {
          if (event.key === "Enter" && event.target instanceof HTMLInputElement)
            event.preventDefault();
        }}
      >
        <IconButton
          icon={ArrowUp}
          label="Parent folder"
          disabled={!folder?.parent}
          onClick={() => enter(folder?.parent ?? "")}
        />
        <DraftInput
          label="Folder"
          value={folder?.path ?? ""}
          onChange={enter}
        />
      </div>
      {problem && <Notice severity="error" {...problem} />}
      <div className="folder-listing">
        <Table
          key={folder?.path}
          label="Files"
          columns={COLUMNS}
          total={entries.length}
          row={(index) => entries[index]}
          cursor={cursor}
          onCursor={(index) => {
            const entry = entries[index];
            setCursor(index);
            if (entry && !(kind === "save" && isFolder(entry)))
              setName(entry.name);
          }}
          onOpen={(entry) =>
            isFolder(entry) ? enter(entry.path) : close([entry.path])
          }
          empty={
            folder && (
              <Empty icon={FolderOpen} title="Nothing here">
                {extensions
                  ? `No .${extensions.join(" or .")} files in this folder.`
                  : "This folder has nothing to choose."}
              </Empty>
            )
          }
        />
      </div>
      <Field label="Name">
        <TextInput
          data-autofocus
          value={name}
          onChange={setName}
          placeholder={
            kind === "folder" ? "This folder" : "A name, or a whole path"
          }
        />
      </Field>
    </Dialog>
  );
}
