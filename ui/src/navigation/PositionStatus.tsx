// The status bar's position, camera and scale bar.
import { useStatus } from "../api/client";
import { metres, number, place, roundStep } from "../units/format";
import "./navigation.css";

const LONGEST_BAR = 80;

export function spelledPosition(
  [x, y, z]: [number, number, number],
  onEarth: boolean,
): string {
  return onEarth
    ? `${place(x, y)}, ${metres(z)}`
    : `x ${number(x)}, y ${number(y)}, z ${number(z)}`;
}

export function PositionStatus() {
  const status = useStatus();
  if (!status) return <span className="grow" />;
  const { camera, cursor, metresPerPixel } = status;
  const length = roundStep(metresPerPixel * LONGEST_BAR);
  return (
    <>
      <span className="position" data-status="position">
        <span className="faint">{cursor ? "Pointer" : "Camera"}</span>{" "}
        {spelledPosition(cursor ?? camera.position, camera.onEarth)}
      </span>
      <span className="row grow" data-status="scale">
        {length > 0 && Number.isFinite(length) && (
          <>
            <span
              className="scale-bar"
              style={{ width: length / metresPerPixel }}
            />
            {metres(length)}
          </>
        )}
      </span>
    </>
  );
}
