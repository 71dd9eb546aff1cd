// Keeps the native surface over the viewport's element, with holes for whatever lies above it.
//
// HTML cannot draw over that surface. Anything that must show there carries `data-over-viewport`;
// this file alone finds such elements and has their rectangles cut out.
import { coalesced } from "../api/pull";
import { shell, type Rectangle } from "../api/shell";
import { messageOf, notify } from "../controls/Toasts";

/** Ours, and the dock's drop targets, dragged tab and list of hidden tabs. */
const OVERLAYS =
  "[data-over-viewport], .dv-drop-target-selection, .dv-drop-target-anchor, .dv-dragged, .dv-tab-ghost-drag, .dv-tabs-overflow-container";

/** The parts of `overlays` that lie on `surface`, grown to whole pixels. */
export function cutouts(
  surface: Rectangle,
  overlays: Rectangle[],
): Rectangle[] {
  return overlays.flatMap((overlay) => {
    const left = Math.max(surface.x, overlay.x);
    const top = Math.max(surface.y, overlay.y);
    const right = Math.min(
      surface.x + surface.width,
      overlay.x + overlay.width,
    );
    const bottom = Math.min(
      surface.y + surface.height,
      overlay.y + overlay.height,
    );
    if (right <= left || bottom <= top) return [];
    const [x, y] = [Math.floor(left), Math.floor(top)];
    return [
      { x, y, width: Math.ceil(right) - x, height: Math.ceil(bottom) - y },
    ];
  });
}

function rectangleOf(element: Element): Rectangle {
  const { x, y, width, height } = element.getBoundingClientRect();
  return { x, y, width, height };
}

let wanted: [Rectangle | null, Rectangle[]] = [null, []];
const place = coalesced(async () => {
  await shell
    .placeViewport(...wanted)
    .catch((thrown: unknown) => notify("error", messageOf(thrown)));
});

function want(...placement: typeof wanted) {
  if (JSON.stringify(placement) === JSON.stringify(wanted)) return;
  wanted = placement;
  place();
}

/** Follows `element` until the returned function is called, which hides the surface. */
export function followWithSurface(element: HTMLElement): () => void {
  let frame: number | undefined;
  const measure = () => {
    frame = undefined;
    const surface = rectangleOf(element);
    const overlays = [...document.querySelectorAll(OVERLAYS)].map(rectangleOf);
    want(
      surface.width > 0 && surface.height > 0 ? surface : null,
      cutouts(surface, overlays),
    );
  };
  const schedule = () => (frame ??= requestAnimationFrame(measure));
  // Nothing moves without a change of the document, so an idle page measures nothing.
  const changes = new MutationObserver(schedule);
  changes.observe(document.body, {
    subtree: true,
    childList: true,
    characterData: true,
    attributeFilter: ["style", "class", "open"],
  });
  const sizes = new ResizeObserver(schedule);
  sizes.observe(element);
  sizes.observe(document.body);
  document.addEventListener("transitionend", schedule);
  return () => {
    changes.disconnect();
    sizes.disconnect();
    document.removeEventListener("transitionend", schedule);
    if (frame !== undefined) cancelAnimationFrame(frame);
    want(null, []);
  };
}
