// Sends the pointer, wheel and keys over the viewport to the backend, which moves the camera.
import { call } from "../api/client";
import type { ViewportInput } from "../api/generated";
import { coalesced } from "../api/pull";
import { attempt } from "../controls/Toasts";

const NUDGE_PIXELS = 60;
/** A wheel notch in each `deltaMode`: pixels, lines, pages. */
const NOTCH = [100, 3, 1];
const ARROWS: Partial<Record<string, [number, number]>> = {
  ArrowLeft: [1, 0],
  ArrowRight: [-1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};
const ZOOM_KEYS: Partial<Record<string, number>> = {
  "+": 1,
  "=": 1,
  PageUp: 1,
  "-": -1,
  PageDown: -1,
};

/** Adds `input` to what waits, merging runs of moves and zooms so that a slow frame builds no backlog. */
export function enqueue(queue: ViewportInput[], input: ViewportInput) {
  const last = queue.at(-1);
  if (last?.type === "move" && input.type === "move")
    queue.splice(-1, 1, input);
  else if (last?.type === "zoom" && input.type === "zoom")
    queue.splice(-1, 1, { ...input, notches: last.notches + input.notches });
  else queue.push(input);
}

const waiting: ViewportInput[] = [];
// One at a time: what comes meanwhile can then be merged.
const flush = coalesced(async () => {
  for (let input = waiting.shift(); input; input = waiting.shift()) {
    const sent = call("input", { input });
    attempt(() => sent);
    await Promise.allSettled([sent]);
  }
});

function post(input: ViewportInput) {
  enqueue(waiting, input);
  flush();
}

/** Listens on `element` until the returned function is called. */
export function forwardInput(element: HTMLElement): () => void {
  const stop = new AbortController();
  const on = <K extends keyof HTMLElementEventMap>(
    type: K,
    listener: (event: HTMLElementEventMap[K]) => void,
  ) =>
    element.addEventListener(type, listener, {
      signal: stop.signal,
      passive: false,
    });
  const at = ({ clientX, clientY }: MouseEvent) => {
    const { left, top } = element.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  };
  let dragging = false;
  const release = () => {
    if (dragging) post({ type: "up" });
    dragging = false;
  };

  on("pointerdown", (event) => {
    element.focus();
    element.setPointerCapture(event.pointerId);
    dragging = true;
    const orbits = event.button !== 0 || event.ctrlKey || event.shiftKey;
    post({ type: "down", ...at(event), drag: orbits ? "orbit" : "pan" });
  });
  on("pointermove", (event) => post({ type: "move", ...at(event) }));
  on("pointerup", release);
  on("lostpointercapture", release);
  on("pointerleave", () => post({ type: "leave" }));
  on("contextmenu", (event) => event.preventDefault());
  on("wheel", (event) => {
    event.preventDefault();
    post({
      type: "zoom",
      ...at(event),
      notches: -event.deltaY / (NOTCH[event.deltaMode] ?? 1),
    });
  });
  on("keydown", (event) => {
    if (event.ctrlKey || event.altKey || event.metaKey) return;
    const [arrow, notches] = [ARROWS[event.key], ZOOM_KEYS[event.key]];
    if (arrow)
      post({
        type: "nudge",
        dx: arrow[0] * NUDGE_PIXELS,
        dy: arrow[1] * NUDGE_PIXELS,
        drag: event.shiftKey ? "orbit" : "pan",
      });
    else if (notches)
      post({
        type: "zoom",
        x: element.clientWidth / 2,
        y: element.clientHeight / 2,
        notches,
      });
    else return;
    event.preventDefault();
  });
  return () => {
    release();
    stop.abort();
  };
}
