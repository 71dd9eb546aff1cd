// The desktop window around the page: its transport, menus, file dialogs and native surface.
import { Channel, invoke } from "@tauri-apps/api/core";
import type { Event } from "./generated";
import { connectSocket } from "./socket";
import type { Listener, Transport } from "./transport";

export const inWindow = "__TAURI_INTERNALS__" in globalThis;

/** CSS pixels of the page. */
export interface Rectangle {
  x: number;
  y: number;
  width: number;
  height: number;
}

type ShellEvent =
  | { type: "menu"; id: string }
  | { type: "drag"; over: boolean }
  | { type: "drop"; paths: string[] };

export interface NativeMenu {
  label: string;
  items: ({
    id: string;
    label: string;
    shortcut?: string;
    enabled?: boolean;
    checked?: boolean;
  } | null)[];
}

export interface PathRequest {
  kind: "files" | "file" | "folder" | "save";
  title: string;
  fileName?: string;
  filters?: { name: string; extensions: string[] }[];
}

const listeners = new Set<(event: ShellEvent) => void>();

export function onShellEvent(
  listener: (event: ShellEvent) => void,
): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export async function connectShell(listener: Listener): Promise<Transport> {
  const reply = await invoke<
    { viewport: "native" } | { viewport: "stream"; url: string }
  >("connect", {
    events: new Channel<Event>(listener.event),
    shell: new Channel<ShellEvent>((event) =>
      listeners.forEach((tell) => tell(event)),
    ),
  });
  // Events already come through the channel; the socket is only for frames.
  if (reply.viewport === "stream")
    await connectSocket(reply.url, { ...listener, event: () => undefined });
  return {
    viewport: reply.viewport,
    call: (command) => invoke("call", { command }),
  };
}

export const shell = {
  /** A null `rect` hides the surface. */
  placeViewport: (rect: Rectangle | null, cutouts: Rectangle[]) =>
    invoke("place_viewport", { rect, cutouts, scale: devicePixelRatio }),
  /** Empty where the user cancelled. */
  pickPaths: (request: PathRequest) =>
    invoke<string[]>("pick_paths", { ...request }),
  setMenu: (menus: NativeMenu[]) => invoke("set_menu", { menus }),
  setWindow: (title: string, dark: boolean) =>
    invoke("set_window", { title, dark }),
};
