// Notes over the viewport for each mode that changes what it shows, each with its way out.
import {
  Focus,
  History,
  Move3d,
  Pause,
  Ruler,
  Snowflake,
  SquareDashed,
  type LucideIcon,
} from "lucide-react";
import type { ReactNode } from "react";
import { send, useSession, useStatus } from "../api/client";
import { editDisplay } from "../api/edits";
import { metres } from "../units/format";

export function Banners() {
  const { display, paused, replay, tool } = useSession();
  const { isolate } = display;
  return (
    <div className="banners">
      {replay && (
        <Banner
          icon={History}
          exit="Back to live"
          onExit={() => send("closeReplay", {})}
        >
          Replaying {replay.name}, step {replay.step} of {replay.steps}
        </Banner>
      )}
      {paused && !replay && (
        <Banner
          icon={Pause}
          exit="Resume"
          onExit={() => send("pause", { paused: false })}
        >
          Paused, showing the pending plan
        </Banner>
      )}
      {display.frozen && (
        <Banner
          icon={Snowflake}
          exit="Unfreeze"
          onExit={() => editDisplay({ frozen: false })}
        >
          Selection frozen
        </Banner>
      )}
      {isolate && (
        <Banner
          icon={Focus}
          exit="Show all"
          onExit={() => editDisplay({ isolate: null })}
        >
          {isolate.type === "level"
            ? `Only level ${isolate.depth}`
            : "Only one tile and those under it"}
        </Banner>
      )}
      {tool === "area" && (
        <Banner
          icon={SquareDashed}
          exit="Cancel"
          onExit={() => send("setTool", { tool: "select" })}
        >
          Drag a rectangle on the ground
        </Banner>
      )}
      {tool === "place" && (
        <Banner
          icon={Move3d}
          exit="Done"
          onExit={() => send("setTool", { tool: "select" })}
        >
          Drag a handle, or click where it should stand
        </Banner>
      )}
      {tool === "measure" && (
        <Banner
          icon={Ruler}
          exit="Done"
          onExit={() => send("setTool", { tool: "select" })}
        >
          <Measured />
        </Banner>
      )}
    </div>
  );
}

function Measured() {
  const line = useStatus()?.measurement;
  if (!line || line.points < 2)
    return line?.points ? "Click the next point" : "Click the first point";
  return (
    <>
      <b>{metres(line.length)}</b>
      <span className="quiet">
        horizontal {metres(line.horizontal)}, vertical {metres(line.vertical)}
      </span>
      <button
        type="button"
        className="link"
        onClick={() => send("setTool", { tool: "measure" })}
      >
        Clear
      </button>
    </>
  );
}

interface BannerProps {
  icon: LucideIcon;
  exit: string;
  onExit: () => void;
  children: ReactNode;
}

function Banner({ icon: Icon, exit, onExit, children }: BannerProps) {
  return (
    <div className="row banner" role="status" data-over-viewport>
      <Icon aria-hidden />
      {children}
      <button type="button" className="link" onClick={onExit}>
        {exit}
      </button>
    </div>
  );
}
