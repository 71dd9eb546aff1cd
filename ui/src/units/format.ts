// Numbers with their units, as every panel shows them.

/** Stands for a value that does not exist or is not known yet. */
export const ABSENT = "–";

type Value = number | null | undefined;

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const threeDigits = new Intl.NumberFormat("en", {
  maximumSignificantDigits: 3,
});

const threeDecimals = new Intl.NumberFormat("en", { maximumFractionDigits: 3 });

/** Three significant digits, but all whole units and at most three decimals. */
export function number(value: Value): string {
  if (value == null || Number.isNaN(value)) return ABSENT;
  const size = Math.abs(value);
  return (
    size >= 100 ? whole : size < 0.1 ? threeDecimals : threeDigits
  ).format(value);
}

/** A property's value. One of four digits may be a year, so it has no separator. */
export const property = (value: number) =>
  Math.abs(value) < 1e4 ? number(value).replace(",", "") : number(value);

/** The first few of a field's sample values, told apart even where they hold commas. */
export function examples(samples: unknown[]): string {
  const texts = samples
    .slice(0, 3)
    .map((value) =>
      typeof value === "string" ? value : JSON.stringify(value),
    );
  return texts.join(texts.some((text) => text.includes(",")) ? "; " : ", ");
}

export const count = (value: Value) =>
  value == null ? ABSENT : whole.format(value);

/** The backend's messages start in lower case; one that starts with a path or a code stays as it is. */
export const sentence = (text: string) =>
  text.replace(/^[a-z](?=[a-z']*([,:;]? |$))/, (letter) =>
    letter.toUpperCase(),
  );

/** "1 tile", "1,200 tiles". */
export const counted = (value: number, one: string, many = `${one}s`) =>
  `${count(value)} ${value === 1 ? one : many}`;

/** Formats in the largest of `units` (name and size, ascending) that keeps the number from 1 up. */
function scaled(...units: [string, number][]) {
  return (value: Value): string => {
    if (value == null) return ABSENT;
    // 999.7 kB would round to "1,000 kB", so the next unit starts a little early.
    const fits = units.findLast(([, size]) => Math.abs(value) >= size * 0.9995);
    const [name, size] = fits ?? units[0] ?? ["", 1];
    return `${number(value / size)} ${name}`;
  };
}

export const bytes = scaled(
  ["B", 1],
  ["kB", 1e3],
  ["MB", 1e6],
  ["GB", 1e9],
  ["TB", 1e12],
);
export const metres = scaled(["m", 1], ["km", 1e3]);
export const milliseconds = scaled(["ms", 1], ["s", 1e3], ["min", 6e4]);

export function pixels(value: Value): string {
  if (value == null) return ABSENT;
  if (value >= 1e5) return "∞ px";
  return `${number(value)} px`;
}

export const percent = (fraction: Value) =>
  fraction == null ? ABSENT : `${Math.round(fraction * 100)}%`;

/** Five decimals are about a metre. */
export function place(longitude: number, latitude: number): string {
  const north = `${Math.abs(latitude).toFixed(5)}° ${latitude < 0 ? "S" : "N"}`;
  const east = `${Math.abs(longitude).toFixed(5)}° ${longitude < 0 ? "W" : "E"}`;
  return `${north}, ${east}`;
}

/** The largest of 1, 2, 5, 10, 20… that is at most `limit`, for scale bars and axes. */
export function roundStep(limit: number): number {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((step) => step * power <= limit) ?? 1);
}
