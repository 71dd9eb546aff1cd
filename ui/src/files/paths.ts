// Takes apart and joins the backend's paths, which use the separator of its system.

const separatorOf = (path: string) =>
  /^([A-Za-z]:|\\\\)/.test(path) ? "\\" : "/";

export const baseName = (path: string) =>
  path.split(separatorOf(path)).filter(Boolean).at(-1) ?? path;

export const stem = (path: string) =>
  baseName(path).replace(/(?<=.)\.[^.]*$/, "");

export function folderOf(path: string): string {
  const separator = separatorOf(path);
  return path.slice(0, path.lastIndexOf(separator) + 1);
}

/** `name` inside `folder`, unless it is a whole path itself. */
export function within(folder: string, name: string): string {
  if (folder === "" || /^([A-Za-z]:|[/\\])/.test(name)) return name;
  const separator = separatorOf(folder);
  return folder.endsWith(separator) ? folder + name : folder + separator + name;
}

export const withExtension = (path: string, extension: string) =>
  path.toLowerCase().endsWith(`.${extension}`) ? path : `${path}.${extension}`;

/** A name that any file system takes. */
export const fileNameFor = (name: string) =>
  name
    .replace(/[^\p{L}\p{N}_-]+/gu, "-")
    .replace(/^-|-$/g, "")
    .toLowerCase() || "untitled";
