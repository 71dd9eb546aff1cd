// The viewport: its toolbar, and the element that the picture fills.
import { MonitorX, Palette } from "lucide-react";
import { useEffect, useRef } from "react";
import { send, useBackend, useFrame, useSession } from "../api/client";
import { editDisplay } from "../api/edits";
import { Divider, Spacer, Toolbar } from "../controls/Button";
import { Select, Slider } from "../controls/inputs";
import { Empty } from "../controls/readouts";
import { Compass } from "../navigation/Compass";
import { number, sentence } from "../units/format";
import { CommandButton } from "../workspace/commands";
import { Banners } from "./Banners";
import { forwardInput } from "./input";
import { COLOUR_MODES, PIXEL_LIMITS, RATIO_LIMITS } from "./modes";
import { followWithSurface } from "./surface";
import "./viewport.css";

export function ViewportPanel() {
  const { display, adapter } = useSession();
  return (
    <>
      <Toolbar label="Viewport modes">
        <span className="row colour-by" data-tip="Colour by">
          <Palette aria-hidden />
          <Select
            label="Colour by"
            choices={COLOUR_MODES}
            value={display.colorBy}
            onChange={(colorBy) => editDisplay({ colorBy })}
          />
        </span>
        <span className="row tools display-modes">
          {[
            "tileVolumes",
            "contentVolumes",
            "wireframe",
            "labels",
            "frozen",
          ].map((mode) => (
            <CommandButton key={mode} id={`view.${mode}`} />
          ))}
          <Divider />
        </span>
        <span
          className="row error-limit"
          data-tip="Tiles refine while their screen-space error is above this"
        >
          <span className="quiet">Max error</span>
          <Slider
            label="Maximum screen-space error"
            stops={display.factorOne ? RATIO_LIMITS : PIXEL_LIMITS}
            format={(limit) => number(limit) + (display.factorOne ? "" : " px")}
            value={display.maxSse}
            onChange={(maxSse) => editDisplay({ maxSse })}
          />
        </span>
        <Spacer />
        <CommandButton id="view.flatMap" />
        <CommandButton id="measure" />
        <span className="row tools places">
          <CommandButton id="go.place" />
          <CommandButton id="go.bookmark" />
        </span>
        <CommandButton id="go.all" />
        <Compass />
      </Toolbar>
      {"Err" in adapter ? (
        <Empty icon={MonitorX} title="The viewport cannot draw">
          {sentence(adapter.Err.message)}. {sentence(adapter.Err.help ?? "")}
        </Empty>
      ) : (
        <div className="viewport-frame">
          <Picture />
          <Banners />
        </div>
      )}
    </>
  );
}

function Picture() {
  const native = useBackend((backend) => backend.viewport === "native");
  const { tool } = useSession();
  const area = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = area.current;
    if (!element) return;
    const stops = [
      forwardInput(element),
      reportSize(element),
      native ? followWithSurface(element) : undefined,
    ];
    return () => stops.forEach((stop) => stop?.());
  }, [native]);
  return (
    <div
      ref={area}
      className="viewport"
      data-tool={tool}
      role="application"
      aria-label="3D view"
      aria-description="Arrows pan, Shift and arrows orbit, plus and minus zoom"
      tabIndex={0}
    >
      {!native && <StreamedCanvas />}
    </div>
  );
}

function reportSize(element: HTMLElement): () => void {
  const report = () => {
    const { width, height } = element.getBoundingClientRect();
    const device = (size: number) => Math.round(size * devicePixelRatio);
    if (width >= 1 && height >= 1)
      send("resize", {
        width: device(width),
        height: device(height),
        pixelRatio: devicePixelRatio,
      });
  };
  const observer = new ResizeObserver(report);
  observer.observe(element);
  // Moving to a screen of another density resizes the window, but not always the element.
  addEventListener("resize", report);
  return () => {
    observer.disconnect();
    removeEventListener("resize", report);
  };
}

function StreamedCanvas() {
  const canvas = useRef<HTMLCanvasElement>(null);
  useEffect(() => {
    const paint = () => {
      const [{ frame }, element] = [useFrame.getState(), canvas.current];
      if (!frame || !element) return;
      if (element.width !== frame.width) element.width = frame.width;
      if (element.height !== frame.height) element.height = frame.height;
      element
        .getContext("2d")
        ?.putImageData(
          new ImageData(frame.rgba, frame.width, frame.height),
          0,
          0,
        );
    };
    paint();
    return useFrame.subscribe(paint);
  }, []);
  return <canvas ref={canvas} />;
}
