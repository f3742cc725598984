// Figures in plain words, rounded to what they can claim.
const format = (value, digits, more) =>
  value.toLocaleString("en-US", { maximumSignificantDigits: digits, ...more });

export const count = (value) => value.toLocaleString("en-US");

export function amount(value) {
  if (value === null) return "not known";
  const long = value >= 1e6 && { notation: "compact", compactDisplay: "long" };
  return format(value, value < 1 ? 2 : 3, long);
}

export const dollars = (value) => (value === null ? "not known" : `$${amount(value)}`);
export const compact = (value) => format(value, 3, { notation: "compact" });
export const percent = (share) => `${format(100 * share, 2)}%`;
export const within50 = (annualRate) => -Math.expm1(-50 * annualRate);

export function chance(share) {
  if (share > 0.4) return `a ${percent(Math.min(share, 0.99))} chance`;
  if (share < 1e-6) return "1 chance in a million, or less,";
  return `1 chance in ${format(1 / share, share > 0.1 ? 1 : 2)}`;
}
