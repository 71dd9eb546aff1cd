// Tile paths, such as /root/children/2/children/0.

export const indicesOf = (path: string) =>
  path.split("/children/").slice(1).map(Number);

/** "Root", or the indices from it, such as "2/0". */
export const nameOf = (path: string) => indicesOf(path).join("/") || "Root";

export const parentOf = (path: string) => path.replace(/\/children\/\d+$/, "");

export const isWithin = (path: string, top: string) =>
  path === top || path.startsWith(`${top}/`);
