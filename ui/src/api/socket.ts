// The loopback WebSocket: JSON text for commands and events, binary for the viewport's frames.
import type { Event, Problem } from "./generated";
import type { Frame, Listener, Transport } from "./transport";

type Incoming =
  | { event: Event }
  | { id: number; ok: unknown }
  | { id: number; error: Problem };

/** The token is in the fragment, which a browser sends to no server. */
export function socketAddress({
  host,
  hash,
}: Pick<Location, "host" | "hash">): string {
  const token = new URLSearchParams(hash.slice(1)).get("token") ?? "";
  return `ws://${host}/ws?token=${encodeURIComponent(token)}`;
}

/** Width and height as little-endian u32, then RGBA rows. */
function frameOf(buffer: ArrayBuffer): Frame {
  const header = new DataView(buffer);
  return {
    width: header.getUint32(0, true),
    height: header.getUint32(4, true),
    rgba: new Uint8ClampedArray(buffer, 8),
  };
}

export async function connectSocket(
  address: string,
  listener: Listener,
): Promise<Transport> {
  const socket = new WebSocket(address);
  socket.binaryType = "arraybuffer";
  const waiting = new Map<
    number,
    { resolve: (reply: unknown) => void; reject: (why: unknown) => void }
  >();
  let nextId = 0;

  socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
    if (typeof data !== "string") {
      listener.frame(frameOf(data));
      // The backend holds the next frame back until this one is on screen, so none queue up.
      requestAnimationFrame(() => {
        if (socket.readyState === WebSocket.OPEN) socket.send("frame");
      });
      return;
    }
    const message = JSON.parse(data) as Incoming;
    if ("event" in message) {
      listener.event(message.event);
      return;
    }
    if ("error" in message) waiting.get(message.id)?.reject(message.error);
    else waiting.get(message.id)?.resolve(message.ok);
    waiting.delete(message.id);
  };

  await new Promise((resolve, reject) => {
    socket.onopen = resolve;
    socket.onclose = () =>
      reject(
        new Error("the studio refused the connection, or is no longer running"),
      );
  });
  const stopped = () => new Error("the studio is no longer running");
  socket.onclose = () => {
    for (const { reject } of waiting.values()) reject(stopped());
    listener.closed();
  };

  return {
    viewport: "stream",
    call: (command) =>
      new Promise((resolve, reject) => {
        if (socket.readyState !== WebSocket.OPEN) throw stopped();
        waiting.set(nextId, { resolve, reject });
        socket.send(JSON.stringify({ id: nextId++, command }));
      }),
  };
}
