// Reads coordinates as people type and paste them.

export type Reading =
  { position: [number, number, number] } | { error: string };

const NUMBER = String.raw`[-+]?(?:\d+\.?\d*|\.\d+)`;
/** Degrees, perhaps minutes and seconds, perhaps a hemisphere; or a height in metres. */
const PART = new RegExp(
  String.raw`(${NUMBER})\s*(?:°\s*(?:(${NUMBER})\s*['′]\s*(?:(${NUMBER})\s*["″])?)?)?\s*([NSEWM])?`,
  "g",
);

function partsOf(typed: string) {
  const text = typed.toUpperCase().replaceAll("−", "-");
  if (text.replace(PART, "").replace(/[\s,;()[\]]/g, "") !== "") return [];
  return [...text.matchAll(PART)].map(
    ([, degrees = "", minutes = "0", seconds = "0", side = ""]) => {
      const size =
        Math.abs(Number(degrees)) +
        Number(minutes) / 60 +
        Number(seconds) / 3600;
      return {
        value: degrees.startsWith("-") || /[SW]/.test(side) ? -size : size,
        side,
      };
    },
  );
}

/** Longitude, latitude and height, in that order unless hemispheres say otherwise; off the Earth, x, y and z. */
export function readCoordinates(typed: string, onEarth: boolean): Reading {
  const [first, second, third, ...rest] = partsOf(typed);
  if (!first || !second || rest.length > 0)
    return { error: "Type two or three numbers." };
  const height = third?.value ?? 0;
  if (!onEarth) return { position: [first.value, second.value, height] };
  const latitudeFirst = /[NS]/.test(first.side) || /[EW]/.test(second.side);
  const [longitude, latitude] = latitudeFirst
    ? [second, first]
    : [first, second];
  if (/[NS]/.test(longitude.side) || /[EW]/.test(latitude.side))
    return { error: "One must be north or south, the other east or west." };
  if (Math.abs(longitude.value) > 180)
    return { error: "Longitude runs from −180° to 180°." };
  if (Math.abs(latitude.value) > 90)
    return { error: "Latitude runs from −90° to 90°. Longitude comes first." };
  return { position: [longitude.value, latitude.value, height] };
}
