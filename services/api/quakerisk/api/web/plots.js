// One building's four plots. Every figure in them comes from the public API.
import { get, post } from "./api.js";
import { chart } from "./chart.js";
import { card } from "./dom.js";
import { amount, compact, count, percent } from "./words.js";

const SHAKING = "Peak ground acceleration (g)";
const STRONGEST = 2; // g: a capacity spectrum has no median PGA to end its plot by

function hazardPlot({ levels, rates }) {
  const points = levels.map((level, i) => [1 / rates[i], level]).filter(([years]) => years >= 1 && years <= 2e5);
  if (points.length < 2) return null;
  return card("How hard the ground shakes", chart({
    summary: "The shaking at this site, on its soil, that is reached once in so many years.",
    x: { title: "Return period (years)", low: points[0][0], high: points.at(-1)[0], log: true, label: count },
    y: { title: SHAKING, low: 0, high: points.at(-1)[1] * 1.05, label: compact },
    lines: [{ points }],
  }));
}

function fragilityPlot({ scenarios }) {
  const line = (name, pick) => ({ name, points: scenarios.map((each) => [each.level, pick(each)]) });
  const states = scenarios[0].damage.map(({ state }, i) => line(state, (each) => each.damage[i].probability));
  return card("What shaking does to its type", chart({
    summary: "The chance of each level of damage, or worse. Only some completely damaged buildings collapse.",
    x: { title: SHAKING, low: 0, high: scenarios.at(-1).level, label: compact },
    y: { title: "Chance (%)", low: 0, high: 1, label: percent },
    lines: [...states, line("collapse", (each) => each.collapse_probability)],
  }));
}

function sharesPlot({ deaggregation }) {
  if (!deaggregation) return null;
  const bars = deaggregation.bands
    .map(({ low, high, share }) => [low, high ?? low * 1.3, share])
    .filter(([, , share]) => share > 0.001);
  const rare = percent(deaggregation.share_rarer_than_2475_years);
  const low = Math.min(10 ** Math.floor(Math.log10(bars[0][0])), bars.at(-1)[1] / 10);
  return card("Which shaking drives the risk", chart({
    summary: `Each band's share of the collapses, roughly: by the damage model, with a spectrum of standard shape. Shaking rarer than once in 2,475 years gives ${rare}.`,
    x: { title: SHAKING, low, high: Math.max(bars.at(-1)[1], 1), log: true, label: compact },
    y: { title: "Share of collapses (%)", low: 0, high: Math.max(...bars.map((bar) => bar[2])) * 1.1, label: percent },
    bars,
  }));
}

function lossPlot({ curve, annual }) {
  const known = curve.filter((point) => point.mean_ratio !== null);
  const points = known.map((point) => [point.return_period, annual === null ? point.mean_ratio : point.mean]);
  if (points.length < 2) return null;
  const [title, label] = annual === null ? ["Loss (% of value)", percent] : ["Loss ($)", compact];
  return card("What a rare earthquake would cost", chart({
    summary: `The mean repair cost under the shaking of each return period, up to ${amount(points.at(-1)[0])} years.`,
    x: { title: "Return period (years)", low: points[0][0], high: points.at(-1)[0], log: true, label: count },
    y: { title, low: 0, high: points.at(-1)[1] * 1.08 || 1, label },
    lines: [{ points }],
  }));
}

export async function plots(building, answer) {
  if (answer.collapse?.annual_rate == null) return [];
  const { lat, lon, site_class, hazard_set } = answer.site;
  const query = new URLSearchParams({ lat, lon, site_class, imt: answer.collapse.imt });
  const [library, id] = answer.collapse.fragility.split("/");
  const [{ curves }, fragility] = await Promise.all([
    get(`/v1/hazard-sets/${hazard_set}/curves?${query}`),
    get(`/v1/fragility-libraries/${library}/functions/${id}`),
  ]);
  const top = fragility.spectrum ? STRONGEST : 3 * fragility.states.at(-1).median;
  const levels = Array.from({ length: 81 }, (_, i) => (top * i) / 80);
  const [scenarios, integral] = await Promise.all([
    post("/v1/scenarios", { building, levels }),
    post("/v1/risk-integrals", { hazard: curves[0], fragility, deaggregate: true }),
  ]);
  return [hazardPlot(curves[0]), fragilityPlot(scenarios), sharesPlot(integral), lossPlot(answer.loss)];
}
