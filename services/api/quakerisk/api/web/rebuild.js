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
  // In an insurer's codes, a 1 may mean that there is no soft storey.
  const isCoded = ({ field, basis }) => basis === "dialect" && field.endsWith("_irregularity");
  const cells = columns.filter((each) => each.field && row[each.key] != null && !isCoded(each)).map(({ field, key }) => [field, String(row[key]).trim()]);
  // A field comes from its first column that can be read, and else from the default.
  const typed = [...cells, ...Object.entries(job.options.defaults ?? {})].filter(([field, value]) => field in READERS && value !== null);
  const read = typed.reverse().map(([field, value]) => [field, READERS[field](String(value).toLowerCase())]);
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

// What the cells may have meant, where they are in another program's codes.
function otherReadings(building, row) {
  const code_level = row.collapse_fragility?.match(/-(pre|low|moderate|high)$/)?.[1];
  return [building.post_benchmark, false].flatMap((post_benchmark) =>
    ["none", "severe", "moderate"].flatMap((vertical_irregularity) =>
      [false, true].map((plan_irregularity) => ({ ...building, code_level, post_benchmark, vertical_irregularity, plan_irregularity }))));
}

// A row keeps its cells as they were typed, and the job may have read them in ways that this page does not.
// So a rebuilt building is trusted only if it gives the job's own two rates again. A guessed reading that does so
// shows that the site and the height are right, but not which findings made the score.
export async function compareRow(row, answer, job, summary, columns) {
  if (!answer.screening || answer.screening.building_type === "unknown" || row.governing_collapse_rate === null) return {};
  const [typed, options] = [buildingOf(row, job, columns), optionsOf(job, summary)];
  for (const building of [typed, ...otherReadings(typed, row)]) {
    const again = await post("/v1/assessments", { building, options }).catch(() => null);
    if (!again) break;
    if (!estimates(answer).every((rate, i) => Math.abs(rate - estimates(again)[i]) <= 1e-6 * rate)) continue;
    const compared = await comparisons(building, answer, options);
    return building === typed ? { ...compared, modifiers: again.screening.modifiers } : { asNew: compared.asNew };
  }
  return { whyNone: NOT_REBUILT };
}
