// One building of a job, with the job's own figures.
import { answerCards, record } from "./answer.js";
import { get, getOnce, withQuery } from "./api.js";
import { byId, card, fill, html, moveTo, problemArea, showProblem, table } from "./dom.js";
import { keyed } from "./fields.js";
import { noteCards, noteCatalog } from "./notes.js";
import { answerOf, compareRow } from "./rebuild.js";
import { amount, damage, dollars, jobName, percent, rough, rowName } from "./words.js";

const verdict = (words, ...children) => html("div", { class: "card" }, html("h2", { class: "verdict" }, words), children);

function inEarthquake(row, summary, catalog, cells) {
  const line = (name, value, write) => value != null && [name, write(value)];
  const states = summary.damage.map(({ state }) => line(`Chance of ${damage(state)}`, row[`damage_${state}`], percent));
  const chance = row.collapse_probability;
  const [first, rest] = noteCards({ ...row, provenance: summary.provenance }, catalog);
  return [
    verdict(`Chance of collapse in this earthquake: ${chance === null ? "not known" : chance < 1e-6 ? "under 0.0001%" : percent(chance)}`,
      html("p", {}, "A ShakeMap finds the district, but barely tells like buildings apart. Do not take a low figure as safe.")),
    html("div", { class: "pair" },
      card("Shaking and damage", table([line("Peak ground acceleration", row.shaking_pga, (pga) => `${rough(pga)} g`), ...states], "sums")),
      card("Expected loss and lives", table([
        line("Repair cost", row.loss_mean, dollars),
        line("Repair cost as a share of its value", row.loss_ratio, percent),
        line("Loss of contents", row.loss_contents_mean, dollars),
        line("Deaths", row.deaths, amount),
        line("Major injuries", row.major_injuries, amount),
      ], "sums"))),
    first, cells, rest,
  ];
}

async function inPortfolio(row, job, summary, catalog, columns, cells) {
  const answer = answerOf(row, job, summary, catalog);
  const compared = await compareRow(row, answer, job, summary, columns);
  if (answer.screening) answer.screening.modifiers = compared.modifiers;
  const facts = columns.filter(({ field }) => field).map(({ column, key }) => [column, String(row[key]).slice(0, 60)]);
  return [record(`${rowName(row).slice(0, 100)}, in ${jobName(job)}`, facts), answerCards(answer, compared, catalog, cells)];
}

async function cardsOf(id, line) {
  const path = `/v1/jobs/${id}`;
  const [job, summary, { items: [row] }, catalog] = await Promise.all([
    get(path), getOnce(`${path}/summary`), get(withQuery(`${path}/results`, { where: `row=${line}` })), noteCatalog(),
  ]);
  if (!row) throw new Error(`This job has no row on line ${line}.`);
  const columns = keyed(summary.columns, row).filter(({ key }) => key && row[key] !== null);
  const cells = html("div", { class: "screen" }, card(`Line ${row.row} of your file`,
    html("dl", {}, columns.map(({ column, key }) => html("div", {}, html("dt", {}, column), html("dd", {}, String(row[key])))))));
  const title = html("p", { class: job.kind === "portfolio" && !row.error ? "title screen" : "title" }, html("b", {}, rowName(row)), ` · in ${jobName(job)}`);
  if (row.error) return [title, verdict("This row has no risk figure", html("p", {}, row.error)), cells];
  return [title, job.kind === "earthquake" ? inEarthquake(row, summary, catalog, cells) : await inPortfolio(row, job, summary, catalog, columns, cells)];
}

export async function showRow(id, line) {
  const [area, address, problem] = [byId("row-view"), location.hash, problemArea()];
  const back = html("p", { class: "screen" }, html("a", { href: `#job/${id}` }, "← Back to every building"));
  fill(area, back);
  const cards = await cardsOf(id, line).catch((error) => (showProblem(problem, error), problem));
  if (address !== location.hash) return;
  fill(area, back, cards);
  moveTo(area);
}
