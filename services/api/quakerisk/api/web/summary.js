// A finished job's headline, totals and ranking.
import { card, folded, html, list, quiet, table } from "./dom.js";
import { withCode } from "./notes.js";
import { amount, chanceIn50, count, counted, damage, dollars, percent, range, rowName, tenths } from "./words.js";

const LISTED_GROUPS = 6;
// The notes whose substance these cards give.
const SAID = ["no_risk_figures", "partial_totals", "off_map", "scenario_map"];
export const saidOf = ({ warnings }) =>
  warnings.some(({ code }) => code === "no_risk_figures") ? [...SAID, "no_building_type", "no_fragility"] : SAID;

export const rowLink = (job, row) => html("a", { href: `#job/${job.id}/${row.row}` }, rowName(row));

export const hasRisk = ({ kind, coverage }) =>
  (kind === "earthquake" ? coverage.collapses || coverage.loss : coverage.governing_annual_collapses) > 0;

// A total that leaves out assessed rows says so, and is never shown as 0.
function total(summary, label, name, write = amount) {
  const rows = summary.coverage[name];
  const cover = rows > 0 && rows < summary.assessed && html("small", {}, `over the ${counted(rows, "row")} with a figure`);
  return [[label, cover], rows ? write(summary.totals[name]) : "not known"];
}

function portfolioTotals(summary) {
  const rare = summary.loss_curve?.find((point) => point.return_period === 475);
  const { paying, budget } = summary.retrofits ?? {};
  const spent = ({ rows, cost, benefit }) => rows > 0 && html("small", {}, `a benefit of ${dollars(benefit)} for ${dollars(cost)}`);
  return [
    total(summary, "Collapses expected in 50 years, by the higher estimate", "governing_annual_collapses", (rate) => amount(50 * rate)),
    total(summary, "Deaths expected in 50 years", "annual_deaths", (rate) => amount(50 * rate)),
    total(summary, "Average repair cost a year", "annual_loss", dollars),
    rare?.loss != null && ["Loss reached once in 475 years", dollars(rare.loss)],
    paying && [["Retrofits that pay", spent(paying)], count(paying.rows)],
    budget && [[`Retrofits that ${dollars(budget.budget)} buys`, spent(budget)], count(budget.rows)],
  ];
}

const earthquakeTotals = (summary) => [
  ...summary.damage.filter(({ state }) => state !== "none")
    .map(({ state, or_worse }) => [`Buildings with ${damage(state)}`, amount(or_worse)]),
  total(summary, "Repair cost", "loss", dollars),
  total(summary, "Deaths", "deaths"),
  total(summary, "Major injuries", "major_injuries"),
];

function headline(summary) {
  const { kind, totals, coverage, assessed } = summary;
  if (!hasRisk(summary)) return "No building has a risk figure";
  if (kind === "earthquake") {
    return totals.collapses === null
      ? `Expected repair cost: ${dollars(totals.loss)}`
      : `Collapses expected: ${amount(totals.collapses)}, among ${counted(totals.buildings, "building")}`;
  }
  if (!coverage.detailed_evaluations) return `${counted(assessed, "row")} with a risk figure`;
  return `${count(totals.detailed_evaluations)} of ${counted(totals.buildings, "building")} ${totals.detailed_evaluations === 1 ? "needs" : "need"} a detailed evaluation`;
}

function whyNoRisk({ rows, assessed, off_map, warnings, rejected_rows: [first] }) {
  if (off_map === rows) return "They all lie off this ShakeMap.";
  const causes = warnings.find(({ code }) => code === "no_risk_figures")?.message;
  return causes ?? (assessed ? "The warnings below say why." : `Every row was rejected. The first, on line ${first.row}: ${first.error}`);
}

function eventLine({ event }) {
  const words = [event?.magnitude && `Magnitude ${event.magnitude}`, event?.description, event?.time].filter(Boolean);
  const unreal = event?.type && event.type !== "ACTUAL";
  return event && html("p", {}, words.join(", "), words.length > 0 && ". ", unreal && html("b", {}, "The map is a scenario, not a real earthquake."));
}

function rowsLine({ rows, assessed, rejected, off_map: off = 0, coverage, kind }) {
  const unrated = assessed - coverage[kind === "earthquake" ? "collapses" : "governing_annual_collapses"];
  return html("p", {}, `${count(assessed)} of ${counted(rows, "row")} assessed. `,
    off > 0 && `Off the map: ${count(off)}, whose damage is not known, which is not the same as none. `,
    rejected > off && `Rejected: ${count(rejected - off)}. `,
    unrated > 0 && unrated < assessed && `The chance of collapse is not known for ${count(unrated)} of those assessed.`);
}

export function headlineParts(summary) {
  return [
    html("h2", { class: "verdict" }, headline(summary)),
    !hasRisk(summary) && html("p", { class: "call" }, html("b", {}, "That does not mean that they are safe. "), withCode(whyNoRisk(summary))),
    !hasRisk(summary) && summary.kind === "portfolio" && html("p", {}, "Below, you can say what each column means, or give one type to every row, and run it again."),
    eventLine(summary),
    rowsLine(summary),
  ];
}

export function totalsCard(summary) {
  if (summary.kind === "earthquake") return card("What to expect", table(earthquakeTotals(summary), "sums"));
  return card("In all", table(portfolioTotals(summary), "sums"));
}

// Release 0.1.0 stored no groups, and its list may end in the middle of one. So its rows stand alone.
function groupsOf(summary) {
  const alone = (row) => ({ ...row, rows: 1, buildings: 1, first_rows: [row] });
  return summary.groups_to_inspect ?? summary.worst_groups ?? summary.worst_buildings.map(alone);
}

function groupRisk({ governing_collapse_rate: rate, lowest_governing_collapse_rate: lowest, collapse_probability: chance, loss_ratio: ratio }) {
  if (rate != null) return range([lowest ?? rate, rate], chanceIn50);
  return chance != null ? `about ${percent(chance)}` : ratio != null ? `${percent(ratio)} loss` : "not known";
}

export function rankingCard(job, summary) {
  const line = (group) => {
    const { rows, buildings, building_type: type, screening_score: score } = group;
    const first = group.first_rows.slice(0, 2);
    const name = [counted(buildings, `${type ?? "untyped"} building`), score != null && `, score ${tenths(score)}`];
    const links = first.map((row, i) => [i > 0 && ", ", rowLink(job, row)]);
    return [[name, html("small", {}, links, rows > first.length && ` and ${counted(rows - first.length, "more row")}`)], groupRisk(group)];
  };
  const title = summary.kind === "earthquake" ? "Inspect first, by chance of collapse" : "Most likely to collapse in 50 years";
  return card(title, table(groupsOf(summary).slice(0, LISTED_GROUPS).map(line), "sums ranking"));
}

export function rejectedCard(job, { rejected, off_map: off = 0, rejected_rows: rows }) {
  const listed = rows.slice(0, Math.min(10, rejected - off));
  return listed.length > 0 && folded(
    `Rejected rows (${count(rejected - off)})`,
    list(listed.map((row) => [rowLink(job, row), row.id && ` (line ${row.row})`, `: ${row.error}`])),
    rejected - off > listed.length && quiet("The table can show them all."),
  );
}
