// Sends the pointer, wheel and keys over the viewport to the backend, which moves the camera.
import { call } from "../api/client";
import type { ViewportInput } from "../api/generated";
import { coalesced } from "../api/pull";
import { attempt } from "../controls/Toasts";
import {
  notchesOf,
  type Point,
  releaseVelocity,
  type Sample,
  twoFingers,
} from "../navigation/gestures";

const NUDGE_PIXELS = 60;
/** A wheel notch in each `deltaMode`: pixels, lines, pages. */
const NOTCH = [100, 3, 1];
/** A trackpad's pinch comes as a wheel with Ctrl, in steps smaller than this many pixels. */
const PINCH_STEP = 50;
/** Enough of a drag's last moves to tell its speed, at any mouse's rate. */
const TRAIL = 128;
const DOUBLE_CLICK_NOTCHES = 4;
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
  else if (
    last?.type === "nudge" &&
    input.type === "nudge" &&
    last.drag === input.drag
  )
    queue.splice(-1, 1, {
      ...input,
      dx: last.dx + input.dx,
      dy: last.dy + input.dy,
    });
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
  /** The last places of the pointer that drags, if one does. */
  let trail: Sample[] | undefined;
  const fingers = new Map<number, Point>();
  const release = () => {
    if (trail) post({ type: "up" });
    trail = undefined;
  };

  on("pointerdown", (event) => {
    element.focus();
    element.setPointerCapture(event.pointerId);
    if (event.pointerType === "touch") fingers.set(event.pointerId, at(event));
    if (fingers.size > 1) {
      // The first finger's press was no click.
      trail = undefined;
      post({ type: "cancel" });
      return;
    }
    trail = [{ ...at(event), time: event.timeStamp }];
    const orbits = event.button !== 0 || event.ctrlKey || event.shiftKey;
    post({ type: "down", ...at(event), drag: orbits ? "orbit" : "pan" });
  });
  on("pointermove", (event) => {
    const before = [...fingers.values()];
    if (fingers.has(event.pointerId)) fingers.set(event.pointerId, at(event));
    if (fingers.size > 1) {
      twoFingers(before, [...fingers.values()]).forEach(post);
      return;
    }
    trail &&= [...trail.slice(-TRAIL), { ...at(event), time: event.timeStamp }];
    post({ type: "move", ...at(event) });
  });
  on("pointerup", (event) => {
    const velocity = trail && releaseVelocity(trail, event.timeStamp);
    if (velocity) post({ type: "fling", vx: velocity.x, vy: velocity.y });
    fingers.delete(event.pointerId);
    release();
  });
  on("lostpointercapture", (event) => {
    fingers.delete(event.pointerId);
    release();
  });
  on("pointerleave", () => post({ type: "leave" }));
  on("contextmenu", (event) => event.preventDefault());
  on("dblclick", (event) =>
    post({
      type: "approach",
      ...at(event),
      notches: (event.altKey ? -1 : 1) * DOUBLE_CLICK_NOTCHES,
    }),
  );
  on("wheel", (event) => {
    event.preventDefault();
    const { deltaX, deltaY, deltaMode } = event;
    const notch = NOTCH[deltaMode] ?? 1;
    if (event.altKey) {
      const pixels = -NUDGE_PIXELS / notch;
      post({
        type: "nudge",
        dx: deltaX * pixels,
        dy: deltaY * pixels,
        drag: "orbit",
      });
      return;
    }
    // Browsers say −100 times the logarithm of the pinch's scale.
    const isPinch =
      event.ctrlKey && deltaMode === 0 && Math.abs(deltaY) < PINCH_STEP;
    const notches = isPinch
      ? notchesOf(Math.exp(-deltaY / 100))
      : -deltaY / notch;
    post({ type: "zoom", ...at(event), notches });
  });
  // WebKit on macOS has events of its own for a pinch, with the scale since it began.
  let scale = 1;
  for (const type of ["gesturestart", "gesturechange"])
    element.addEventListener(
      type,
      (event) => {
        event.preventDefault();
        const pinch = event as MouseEvent & { scale: number };
        if (type === "gesturechange" && fingers.size === 0)
          post({
            type: "zoom",
            ...at(pinch),
            notches: notchesOf(pinch.scale / scale),
          });
        scale = pinch.scale;
      },
      { signal: stop.signal },
    );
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
