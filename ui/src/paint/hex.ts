// Colours between the backend's bytes and the colour chooser's `#rrggbb`.

export const toHex = (bytes: readonly number[]) =>
  `#${bytes
    .slice(0, 3)
    .map((byte) => byte.toString(16).padStart(2, "0"))
    .join("")}`;

export function fromHex(hex: string): [number, number, number] {
  const byte = (at: number) => parseInt(hex.slice(at, at + 2), 16);
  return [byte(1), byte(3), byte(5)];
}
