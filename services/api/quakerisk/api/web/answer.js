// One building's assessment, in plain words: the results, then what to act on, then the rest.
import { estimates } from "./comparisons.js";
import { button, card, html, quiet, table } from "./dom.js";
import { noteCards } from "./notes.js";
import { verdict } from "./verdict.js";
import { amount, cents, chanceIn50, dollars, moment, percent, range, tenths } from "./words.js";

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
const BENEFITS = {
  building: "Repairs avoided",
  contents: "Loss of contents avoided",
  loss_of_use: "Loss of use avoided",
  casualties: "Deaths and injuries avoided",
};

// A job's row has no `modifiers`, only the scores before and after them.
function score(screening) {
  if (screening?.score == null) return null;
  const { basic_score: basic, level1_score: level1, level2_score: level2, modifiers } = screening;
  const signed = (value) => (value < 0 ? "" : "+") + tenths(value);
  const rest = Object.values(modifiers ?? {}).reduce((left, value) => left - value, level1 - basic);
  return card(
    "How the score adds up",
    table([
      [`${screening.building_type} in a region of ${screening.region.replace("_", " ")} seismicity`, tenths(basic)],
      ...Object.entries(modifiers ?? {}).map(([name, value]) => [MODIFIERS[name] ?? name.replaceAll("_", " "), signed(value)]),
      Math.abs(rest) > 0.05 && [modifiers ? "Raised to the form's minimum" : "Its modifiers together", signed(rest)],
      level2 !== null && ["Changed by the Level 2 findings", signed(level2 - level1)],
      ["Score", tenths(screening.score)],
    ], "sums total"),
    quiet("Higher is safer. A score of 2 means about 1 chance in 100 of collapse in a very rare earthquake."),
  );
}

function stakes({ loss, casualties }) {
  if (loss?.annual_ratio == null) return null;
  const risk = casualties?.individual_risk;
  return card("Loss and lives", table([
    ["Average repair cost a year", loss.annual === null ? `${percent(loss.annual_ratio)} of its value` : dollars(loss.annual)],
    loss.annual_contents > 0 && ["Average loss of contents a year", dollars(loss.annual_contents)],
    casualties?.annual_deaths != null && ["Deaths expected in 50 years", amount(50 * casualties.annual_deaths)],
    casualties?.annual_major_injuries != null && ["Major injuries expected in 50 years", amount(50 * casualties.annual_major_injuries)],
    risk > 0 && ["Chance of death a year, for one who is always inside", `1 in ${amount(+(1 / risk).toPrecision(2))}`],
  ], "sums"));
}

function retrofitting({ retrofit }) {
  if (retrofit?.cost == null) return null;
  const { cost, benefits, benefit_cost_ratio: ratio } = retrofit;
  return card(
    "What a retrofit would change",
    html("p", {}, html("b", {}, ratio === null
      ? "Its benefit cannot be valued without a replacement value or occupants."
      : `It returns ${cents(ratio)} for each $1.`)),
    table([
      ...Object.entries(BENEFITS).map(([name, words]) => benefits[name] > 0 && [words, dollars(benefits[name])]),
      ratio !== null && ["Its benefit in all", dollars(benefits.total)].map((words) => html("b", {}, words)),
      ["Its cost", dollars(cost)],
    ], "sums"),
    ratio !== null && quiet("Benefits are over the retrofit's life, in today's money. It is taken to prevent nearly all deaths, but only part of the damage."),
  );
}

function regularising(answer, regular) {
  const line = (name, write) => [name, write(answer), write(regular)];
  const chance = (each) => range(estimates(each).filter((rate) => rate !== null), chanceIn50);
  const scored = answer.screening.score !== null && regular.screening.score !== null;
  return card("What removing the irregularity would change", table([
    line("Collapse in 50 years", chance),
    scored && line("Score", (each) => tenths(each.screening.score)),
  ], "sums", ["Figure", "As it is", "If regular"]));
}

// `facts` are [name, value]. On paper they head the record, with room to sign it.
export function record(title, facts) {
  return html(
    "div",
    { class: "record" },
    html("h2", {}, "Screening record", title && `: ${title}`),
    html("dl", {}, facts.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value)))),
    html("p", { class: "signing" }, html("span", {}, `Made on ${moment(Date.now())}`), html("span", {}, "Screened by"), html("span", {}, "Date of visit")),
  );
}

// `extras` go between what to act on and the folded notes.
export function answerCards(answer, compared, catalog, extras) {
  const [first, rest] = noteCards(answer, catalog, answer.screening?.reasons.map((reason) => reason.code));
  const top = verdict(answer, compared);
  top.append(button("Print a one-page record", "plain", () => print()));
  const cards = [score(answer.screening), retrofitting(answer), stakes(answer), compared.asRegular && regularising(answer, compared.asRegular)];
  return [top, html("div", { class: "pair" }, cards), first, extras, rest];
}
