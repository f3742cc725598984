// The first card of a building's answer: its chance of collapse, against a new building's.
import { estimates } from "./comparisons.js";
import { html, quiet } from "./dom.js";
import { chanceIn50, range, rough, within50 } from "./words.js";

const METHODS = ["By the screening score", "By the damage model"];

function bars(rates, asNew) {
  const widest = within50(Math.max(...rates, ...(asNew?.rates ?? []))) || 1;
  const bar = (name, rate, style) => rate != null && [
    html("span", {}, name),
    html("span", {}, html("i", { class: style, style: `width: ${(100 * within50(rate)) / widest}%` })),
    html("b", {}, chanceIn50(rate)),
  ];
  const methods = METHODS.map((method, i) => rates[i] !== null && html(
    "div",
    {},
    html("span", { class: "method" }, method),
    bar("This building", rates[i], ""),
    asNew && bar(`A new ${asNew.type}`, asNew.rates[i], "new"),
  ));
  return html("div", { class: "compare" }, methods);
}

function againstNew(rates, { type, successor, rates: newRates }) {
  const times = rates.flatMap((rate, i) => (rate !== null && newRates[i] ? [rate / newRates[i]] : []));
  if (times.length === 0) return null;
  const multiple = range(times, rough);
  const other = successor ? `${successor.words} building (${type})` : `building of its type (${type})`;
  return [
    html("p", { class: "multiple" }, "That is ", html("b", {}, multiple === "1" ? "the same as" : `${multiple} times`),
      ` the risk of a new, regular ${other} of the same height on this site.`),
    successor && quiet("Unreinforced masonry is no longer built where earthquakes are a concern, so it is compared with what would be built in its place."),
  ];
}

function screeningVerdict({ detailed_evaluation: needed, reasons }) {
  const words = needed ? "It needs a detailed evaluation by an engineer. " : "It passes the FEMA 154 screening. ";
  return html("p", { class: needed ? "call" : "" }, html("b", {}, words), reasons.map((reason) => `${reason.message} `));
}

export function verdict(answer, { asNew, whyNone }) {
  const rates = estimates(answer);
  const known = rates.filter((rate) => rate !== null);
  const headline = known.length ? `Chance of collapse in 50 years: ${range(known, chanceIn50)}` : "The chance of collapse cannot be computed";
  return html(
    "div",
    { class: "card" },
    html("h2", { class: "verdict" }, headline),
    known.length === 0 && html("p", {}, "That does not mean that it is safe."),
    asNew && againstNew(rates, asNew),
    answer.screening && screeningVerdict(answer.screening),
    known.length > 0 && bars(rates, asNew),
    known.length > 1 && quiet("The range is that of two separate estimates. Rankings use the higher."),
    known.length > 0 && whyNone && quiet(whyNone),
  );
}
