// A needle that points north; pressing it turns the view that way.
import { send, useBackend } from "../api/client";

export function Compass() {
  const heading = useBackend(
    ({ status }) => (Math.round(status?.camera.heading ?? 0) + 360) % 360,
  );
  return (
    <button
      type="button"
      className="button quiet-button compass"
      aria-label={`Heading ${heading}°: face north`}
      data-tip="Face north"
      data-tip-keys="N"
      onClick={() => send("flyTo", { target: { type: "north" } })}
    >
      <svg
        viewBox="-8 -8 16 16"
        width={16}
        height={16}
        aria-hidden
        style={{ rotate: `${-heading}deg` }}
      >
        <path d="M0-7.5 3.2 0h-6.4z" fill="var(--accent-text)" />
        <path d="M0 7.5 3.2 0h-6.4z" fill="var(--line-strong)" />
      </svg>
      {heading}°
    </button>
  );
}
