// Shows the `data-tip` of whatever is under the pointer or has the keyboard.
import { useEffect, useState } from "react";
import { Floating, type Anchor } from "./Floating";

const DELAY_MS = 450;

export function Tooltips() {
  const [tip, setTip] = useState<{
    text: string;
    keys?: string;
    anchor: Anchor;
  }>();
  useEffect(() => {
    let timer: number | undefined;
    // An element that is removed or hidden under the pointer sends no event.
    const sight = new IntersectionObserver((entries) => {
      if (entries.some(({ isIntersecting }) => !isIntersecting)) hide();
    });
    const hide = () => {
      clearTimeout(timer);
      sight.disconnect();
      setTip(undefined);
    };
    const show = (event: Event) => {
      hide();
      const owner = (event.target as Element).closest<HTMLElement>(
        "[data-tip]",
      );
      if (
        !owner ||
        (event.type === "focusin" && !owner.matches(":focus-visible"))
      )
        return;
      sight.observe(owner);
      timer = window.setTimeout(() => {
        const { tip: text, tipKeys: keys } = owner.dataset;
        if (text && owner.isConnected)
          setTip({ text, keys, anchor: owner.getBoundingClientRect() });
      }, DELAY_MS);
    };
    const stop = new AbortController();
    const options = { signal: stop.signal, capture: true, passive: true };
    for (const type of ["pointerover", "focusin"])
      document.addEventListener(type, show, options);
    for (const type of [
      "pointerdown",
      "pointerout",
      "keydown",
      "wheel",
      "focusout",
    ])
      document.addEventListener(type, hide, options);
    return () => {
      stop.abort();
      hide();
    };
  }, []);
  if (!tip) return null;
  return (
    <Floating anchor={tip.anchor} className="tooltip" role="tooltip">
      {tip.text}
      {tip.keys && <kbd>{tip.keys}</kbd>}
    </Floating>
  );
}
