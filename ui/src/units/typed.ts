// Reads numbers as people type them.

/** NaN for what is no number, and for `1,500`, whose comma could be either kind. */
export function typedNumber(text: string): number {
  const plain = text.trim().replace("−", "-");
  if (plain === "" || /^[-+]?[1-9]\d{0,2},\d{3}$/.test(plain)) return NaN;
  const value = Number(plain.replace(",", "."));
  return Number.isFinite(value) ? value : NaN;
}
