// A box that floats beside an anchor, kept inside the window and cut out of the native viewport.
import { useLayoutEffect, useRef, type ComponentProps } from "react";
import { createPortal } from "react-dom";
import "./floating.css";

export type Anchor = Pick<DOMRect, "left" | "right" | "top" | "bottom">;

const MARGIN = 4;

export function Floating({
  anchor,
  className = "",
  ...rest
}: { anchor: Anchor } & ComponentProps<"div">) {
  const box = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    if (!box.current) return;
    const { offsetWidth: width, offsetHeight: height, style } = box.current;
    const fitsBelow = anchor.bottom + height + 2 * MARGIN <= innerHeight;
    const top = fitsBelow
      ? anchor.bottom + MARGIN
      : anchor.top - height - MARGIN;
    style.top = `${Math.round(Math.max(MARGIN, top))}px`;
    style.left = `${Math.round(Math.max(MARGIN, Math.min(anchor.left, innerWidth - width - MARGIN)))}px`;
  });
  return createPortal(
    <div
      ref={box}
      className={`floating ${className}`}
      data-over-viewport
      {...rest}
    />,
    // A modal dialog makes everything outside it inert, and covers it.
    [...document.querySelectorAll("dialog[open]")].at(-1) ?? document.body,
  );
}
