// A job's row as an assessment, and as a building that can be assessed again.
import { post } from "./api.js";
import { comparisons, estimates } from "./comparisons.js";
import { asNumber } from "./words.js";

// The options of a job that bear on a chance of collapse.
const METHOD = [
  "amplification", "direction_ratios", "period_scaling", "hazus_beta", "hazus_scatter", "screening_edition",
  "score_anchor", "code_year", "code_family", "benchmark_year", "screening_form",
];
const NOT_REBUILT = "It is not compared with a new building here, because this page cannot repeat how the job read its row.";

const number = (low, high, isWhole) => (text) => {
  const value = asNumber(text.replace(",", "."));
  return value >= low && value <= high && (!isWhole || Number.isInteger(value)) ? value : undefined;
};
const oneOf = (...words) => (text) => words.find((word) => word === text.replace(/[ -]/g, "_"));
const flag = (text) => (/^(y|yes|true|1|x)$/.test(text) ? true : /^(n|no|false|0)$/.test(text) ? false : undefined);
// Each gives a value that the service takes, or undefined.
const READERS = {
  stories: number(1, 200, true),
  year_built: number(1000, 2100, true),
  period: number(0.01, 20),
  vs30: number(50, 5000),
  ss: number(0.001, 10),
  s1: number(0.001, 10),
  code_level: oneOf("pre", "low", "moderate", "high"),
  seismicity_region: oneOf("low", "moderate", "moderately_high", "high", "very_high"),
  vertical_irregularity: (text) => (flag(text) ? "severe" : oneOf("moderate", "severe", "none")(text)),
  plan_irregularity: flag,
  pre_code: flag,
  post_benchmark: flag,
};

function block(row, name) {
  const fields = Object.entries(row).filter(([key]) => key.startsWith(`${name}_`));
  return Object.fromEntries(fields.map(([key, value]) => [key.slice(name.length + 1), value]));
}

export function answerOf(row, job, { provenance }, catalog) {
  const reason = (code) => ({ code, message: (catalog.get(code)?.message ?? code).replace("{cutoff}", job.options.cutoff ?? 2) });
  const reasons = (row.screening_reasons?.split(";") ?? []).map(reason);
  const [collapse, loss, casualties] = ["collapse", "loss", "casualties"].map((name) => block(row, name));
  const { governing_collapse_rate, warnings, assumptions } = row;
  return {
    screening: row.screening_region && { ...block(row, "screening"), reasons },
    retrofit: { ...block(row, "retrofit"), benefits: block(row, "retrofit_benefits") },
    ...{ collapse, loss, casualties, governing_collapse_rate, warnings, assumptions, provenance },
  };
}

function buildingOf(row, job, columns) {
  const cells = columns.filter(({ field, key }) => field && row[key] != null).map(({ field, key }) => [field, String(row[key]).trim()]);
  const typed = [...Object.entries(job.options.defaults ?? {}), ...cells].filter(([field, value]) => field in READERS && value !== null);
  const read = typed.map(([field, value]) => [field, READERS[field](String(value).toLowerCase())]);
  const building = Object.fromEntries(read.filter(([, value]) => value !== undefined));
  // With no storeys, a height may have come with the type, as in C1H. The fragility then shows it.
  const type = row.screening_building_type;
  const height = !building.stories && row.collapse_fragility?.match(/\/([A-Z]+\d?)([MH])-/);
  const building_type = height?.[1] === type ? type + height[2] : type;
  return { ...building, building_type, lat: row.site_lat, lon: row.site_lon, site_class: row.site_site_class };
}

function optionsOf(job, { provenance }) {
  const pinned = (data) => (data?.version ? `${data.name}@${data.version}` : data?.name);
  const method = Object.entries(job.options).filter(([name]) => METHOD.includes(name));
  return { ...Object.fromEntries(method), hazard_set: pinned(provenance.hazard_set), library: pinned(provenance.library) };
}

// A row keeps its cells as they were typed, and the job may have read them in ways that this page does not.
// So the rebuilt building is trusted only if it gives the job's own two rates again.
export async function compareRow(row, answer, job, summary, columns) {
  if (!answer.screening || answer.screening.building_type === "unknown" || row.governing_collapse_rate === null) return {};
  const [building, options] = [buildingOf(row, job, columns), optionsOf(job, summary)];
  const again = await post("/v1/assessments", { building, options }).catch(() => null);
  const agrees = (rate, i) => Math.abs(rate - estimates(again)[i]) <= 1e-6 * rate;
  if (!again || !estimates(answer).every(agrees)) return { whyNone: NOT_REBUILT };
  return { ...(await comparisons(building, answer, options)), modifiers: again.screening.modifiers };
}
