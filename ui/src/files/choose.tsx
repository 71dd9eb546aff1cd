// Asks for paths: with the system's dialog in the window, with our own in a browser.
import { isProblem } from "../api/client";
import { inWindow, shell, type PathRequest } from "../api/shell";
import { ask, confirm } from "../controls/Dialog";
import { FileChooser } from "./FileChooser";
import { withExtension } from "./paths";

/** Empty where the user cancelled. */
export async function choosePaths(request: PathRequest): Promise<string[]> {
  if (inWindow) return shell.pickPaths(request);
  return (
    (await ask<string[]>((close) => (
      <FileChooser request={request} close={close} />
    ))) ?? []
  );
}

/** Runs `write` without replacing; where the file exists, asks, and runs it again. */
export async function writeAsking<T>(
  path: string,
  write: (replace: boolean) => Promise<T>,
): Promise<T | undefined> {
  try {
    return await write(false);
  } catch (thrown) {
    if (!isProblem(thrown, "exists")) throw thrown;
    return (await confirm("Replace it?", `${path} exists already.`, "Replace"))
      ? write(true)
      : undefined;
  }
}

interface FileKind {
  name: string;
  extension: string;
}

export const filtersFor = ({ name, extension }: FileKind) => [
  { name, extensions: [extension] },
];

/** Asks where to save, and saves. Gives the path, unless the user backed out. */
export async function saveAs(
  title: string,
  name: string,
  kind: FileKind,
  write: (path: string, replace: boolean) => Promise<unknown>,
) {
  const fileName = withExtension(name, kind.extension);
  const [chosen] = await choosePaths({
    kind: "save",
    title,
    fileName,
    filters: filtersFor(kind),
  });
  if (chosen === undefined) return undefined;
  const path = withExtension(chosen, kind.extension);
  // The system's dialog has asked about replacing already.
  const agreed = inWindow && path === chosen;
  return writeAsking(path, (replace) =>
    write(path, replace || agreed).then(() => path),
  );
}
