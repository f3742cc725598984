// Figures in plain words, rounded to what they can claim. Counts are exact.
const format = (value, digits, more) =>
  value.toLocaleString("en-US", { maximumSignificantDigits: digits, ...more });

export const count = (value) => value.toLocaleString("en-US");
export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

export function amount(value) {
  if (value === null) return "not known";
  const long = value >= 1e6 && { notation: "compact", compactDisplay: "long" };
  return format(value, value < 1 ? 2 : 3, long);
}

export const dollars = (value) => (value === null ? "not known" : `$${amount(value)}`);
export const cents = (value) => (value < 0.005 ? "under $0.01" : value < 100 ? `$${value.toFixed(2)}` : dollars(value));
export const compact = (value) => format(value, 3, { notation: "compact" });
export const rough = (value) => format(value, 2);
export const percent = (share) => `${rough(100 * share)}%`;
export const tenths = (score) => score.toFixed(1).replace("-", "−");
export const within50 = (annualRate) => -Math.expm1(-50 * annualRate);
export const chanceIn50 = (annualRate) => percent(within50(annualRate));
export const moment = (time) => new Date(time).toLocaleString("en-US", { dateStyle: "medium", timeStyle: "short" });

// From the least to the greatest, or one figure where they round alike.
export const range = (values, write) =>
  [...new Set([Math.min(...values), Math.max(...values)].map((value) => write(value)))].join(" to ");

export const damage = (state) => `${state} damage${state === "complete" ? "" : " or worse"}`;
export const rowName = ({ id, row }) => id || `Line ${row}`;
export const jobName = (job) => job.name ?? (job.files.join(" and ") || `Job ${job.id.slice(0, 8)}`);

// What is not clearly a number stays as it was typed. A place has no thousands.
export function asNumber(typed, mayBeGrouped = true) {
  const text = typed.trim().replace(/^\$/, "");
  const grouped = mayBeGrouped && /^[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(text);
  const plain = (grouped ? text.replaceAll(",", "") : text).replace("−", "-");
  return /^-?\d*\.?\d+$/.test(plain) ? Number(plain) : text;
}
