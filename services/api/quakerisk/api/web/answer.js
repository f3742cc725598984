// One building's assessment, in plain words.
import { hasKey } from "./api.js";
import { card, html, list, quiet, table } from "./dom.js";
import { amount, chance, dollars, percent, within50 } from "./words.js";

const AIM = 0.01;
const MODIFIERS = {
  severe_vertical: "Severe soft storey or setback",
  moderate_vertical: "Moderate soft storey or setback",
  plan_irregularity: "Irregular plan",
  pre_code: "Built before seismic codes",
  post_benchmark: "Built to a modern code",
  soil_ab: "On rock",
  soil_e_1_3: "On soft soil, up to 3 storeys",
  soil_e_over_3: "On soft soil, over 3 storeys",
};

function verdict({ governing_collapse_rate: rate, screening, collapse }) {
  const rows = [
    screening?.annual_collapse_rate != null && ["By its screening score", within50(screening.annual_collapse_rate)],
    collapse && ["By its type's damage curve", within50(collapse.annual_rate)],
    rate !== null && ["The aim for new buildings", AIM, "aim"],
  ].filter(Boolean);
  const widest = Math.max(...rows.map((row) => row[1]));
  const bars = rows.map(([name, share, style = ""]) => [
    html("span", {}, name),
    html("span", {}, html("i", { class: style, style: `width: ${(100 * share) / widest}%` })),
    html("b", {}, percent(share)),
  ]);
  const times = within50(rate) / AIM;
  const against = times > 1.2 ? `${amount(+times.toPrecision(2))} times` : times > 0.8 ? "close to" : "less than";
  const headline = rate === null ? "The chance of collapse cannot be computed" : `About ${chance(within50(rate))} of collapse in 50 years`;
  return html(
    "div",
    { class: "card" },
    html("h2", { class: "verdict" }, headline),
    rate !== null && [
      html("p", {}, `That is ${against} the 1% that new buildings aim for.`),
      html("div", { class: "compare" }, bars),
      rows.length > 2 && quiet("These are two separate estimates, and the higher one is given above."),
    ],
    screening && html("p", {}, html("b", {}, screening.detailed_evaluation
      ? "It needs a detailed evaluation by an engineer. "
      : "It passes the FEMA 154 screening. "), screening.reasons.map((reason) => `${reason.message} `)),
  );
}

function score(screening) {
  if (screening?.score == null) return null;
  const signed = (value) => (value < 0 ? "−" : "+") + Math.abs(value).toFixed(1);
  const modifiers = Object.entries(screening.modifiers);
  const sum = modifiers.reduce((total, [, value]) => total + value, screening.basic_score);
  return card(
    "How the score adds up",
    table([
      [`${screening.building_type} in a region of ${screening.region.replace("_", " ")} seismicity`, screening.basic_score.toFixed(1)],
      ...modifiers.map(([name, value]) => [MODIFIERS[name] ?? name, signed(value)]),
      screening.score > sum + 0.05 && ["Raised to the form's minimum", signed(screening.score - sum)],
      ["Score", screening.score.toFixed(1)],
    ], "sums total"),
    quiet("Higher is safer. A score of 2 means about 1 chance in 100 of collapse in a very rare earthquake; under 2 calls for a detailed evaluation."),
  );
}

function stakes({ loss, casualties, retrofit }) {
  if (!loss) return null;
  const ratio = retrofit?.benefit_cost_ratio;
  return card(
    "Loss, lives and retrofit",
    table([
      ["Average loss a year", loss.annual === null ? `${percent(loss.annual_ratio)} of its value` : dollars(loss.annual)],
      casualties?.annual_deaths != null && ["Deaths expected in 50 years", amount(50 * casualties.annual_deaths)],
      retrofit && ["Cost of a typical retrofit", dollars(retrofit.cost)],
      retrofit && ["Its benefit over 50 years, in today's money", dollars(retrofit.benefits.total)],
    ], "sums"),
    ratio != null && html("p", {}, html("b", {}, `A retrofit returns about $${ratio.toFixed(2)} for each $1. `),
      `Casualties are by the ${casualties.model} model.`),
  );
}

function asCurl(building) {
  const lines = [
    `curl ${new URL("v1/assessments", location.href)}`,
    "-H 'Content-Type: application/json'",
    hasKey() && '-H "Authorization: Bearer $QUAKERISK_KEY"',
    `-d '${JSON.stringify({ building }, null, 1).replaceAll("'", "'\\''")}'`,
  ];
  return html("details", { class: "card" }, html("summary", {}, "The same call with curl"),
    html("pre", { tabindex: 0, id: "curl" }, lines.filter(Boolean).join(" \\\n  ")));
}

export function answerCards(building, answer, plotsArea) {
  const messages = (notes) => list(notes.map((note) => note.message));
  const hazard = answer.provenance.hazard_set;
  return [
    verdict(answer),
    answer.warnings.length > 0 && html("div", { class: "card notice" }, html("h2", {}, "Keep in mind"), messages(answer.warnings)),
    html("div", { class: "pair" }, score(answer.screening), stakes(answer)),
    plotsArea,
    card("What was assumed", messages(answer.assumptions), hazard && quiet(`Hazard: ${hazard.name}. ${hazard.note}`)),
    asCurl(building),
  ].filter(Boolean);
}
