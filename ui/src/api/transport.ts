// What carries commands to the backend and its events back, whichever way it is reached.
import type { Command, Event } from "./generated";

/** A picture of the viewport, for the streamed canvas. */
export interface Frame {
  width: number;
  height: number;
  rgba: Uint8ClampedArray<ArrayBuffer>;
}

export interface Listener {
  event: (event: Event) => void;
  frame: (frame: Frame) => void;
  /** The backend is gone. */
  closed: () => void;
}

export interface Transport {
  /** Resolves with the reply, or rejects with a `Problem`. */
  call: (command: Command) => Promise<unknown>;
  /** Whether the backend draws on a surface over the page, or sends frames. */
  viewport: "native" | "stream";
}
