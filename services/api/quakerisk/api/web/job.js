// One job's view: its results, its files, and the jobs that can be made from it.
import { get, hasKey, post, request, upload } from "./api.js";
import { columnsForm } from "./columns.js";
import { button, byId, card, fill, folded, html, moveTo, problemArea, quiet, showProblem, takeFiles } from "./dom.js";
import { explorer } from "./explorer.js";
import { keyed } from "./fields.js";
import { KINDS } from "./kinds.js";
import { noteCards, noteCatalog } from "./notes.js";
import { runAndOpen, track } from "./progress.js";
import { hasRisk, headlineParts, rankingCard, rejectedCard, saidOf, totalsCard } from "./summary.js";
import { jobName, moment } from "./words.js";

const FORMATS = { csv: "CSV", xlsx: "Excel", geojson: "GeoJSON", parquet: "Parquet" };
const LONGEST_NAME = 200;
const area = byId("job-view");
let shown = { id: null };

// A link cannot carry a key, so with one the file is fetched first.
const addressOf = async (path) =>
  hasKey() ? URL.createObjectURL(await (await request(path)).blob()) : new URL(path.slice(1), location.href).href;

async function download(path, name) {
  html("a", { href: await addressOf(path), download: name }).click();
}

async function openReport(path) {
  const tab = open(); // at once, while the click still allows it
  tab.location = await addressOf(path);
}

function files({ links }) {
  const problem = problemArea();
  const offer = (label, style, action) => button(label, style, () => action().catch((error) => showProblem(problem, error)));
  const formats = Object.entries(FORMATS).map(([format, name]) =>
    offer(name, "plain", () => download(`${links.download}?format=${format}`, `results.${format}`)));
  return html(
    "div",
    { class: "files screen" },
    html("div", {}, offer("Open the report", "", () => openReport(links.report)), offer("Save it", "plain", () => download(links.report, "report.html"))),
    html("div", {}, html("span", { class: "quiet" }, "Every row's results: "), formats),
    problem,
  );
}

async function columnsCard(job, summary, columns, sample) {
  const again = (options) =>
    runAndOpen("Starting again…", () => post("/v1/jobs/portfolio", { from_job: job.id, options, name: job.name }));
  const unread = columns.filter(({ field }) => !field).length;
  const form = await columnsForm({ columns, options: job.options, sample }, again);
  const node = folded(`Check your columns (${columns.length - unread} read, ${unread} not), or set a budget`, form);
  return Object.assign(node, { id: "columns", open: !hasRisk(summary) });
}

function shakeMapCard(job, { provenance }) {
  // The default library of release 0.1.0 gives far more damage than real earthquakes did.
  const outdated = provenance.version === "0.1.0" && job.options.library === "hazus" && !job.options.hazus_beta;
  const problem = problemArea();
  const drop = html("label", { id: "shakemap", class: "drop" },
    html("b", {}, "Drop a USGS ShakeMap here, or choose one"),
    html("span", { class: "quiet" }, "Its grid.xml, zipped or not, or its raster.zip."),
    html("input", { type: "file" }));
  takeFiles(drop, (shakemap) => {
    const name = [...`${shakemap.name} on ${jobName(job)}`.replace(/\p{Cc}/gu, " ")].slice(0, LONGEST_NAME).join("");
    const parts = { shakemap, name, from_job: job.id, options: outdated && { library: "hazus-spectrum" } };
    fill(problem);
    runAndOpen(`Sending ${shakemap.name}…`, (signal) => upload("/v1/jobs/earthquake", parts, signal))
      .catch((error) => showProblem(problem, error));
  });
  const note = outdated && quiet("The earthquake will be assessed with today's damage model, not this job's older one.");
  return html("div", { class: "screen" }, card("What one earthquake does to these buildings", drop, note, problem));
}

async function cardsOf(job) {
  const [summary, { items: [sample] }, catalog] = await Promise.all([get(job.links.summary), get(`${job.links.results}?limit=1`), noteCatalog()]);
  const columns = keyed(summary.columns, sample);
  const [first, rest] = noteCards(summary, catalog, saidOf(summary));
  const isPortfolio = job.kind === "portfolio";
  const mend = isPortfolio && (await columnsCard(job, summary, columns, sample));
  return [
    html("div", { class: "card" }, html("p", { class: "title" }, html("b", {}, jobName(job)), ` · ${moment(job.created_at)}`), headlineParts(summary), files(job)),
    hasRisk(summary) ? [html("div", { class: "pair" }, totalsCard(summary), rankingCard(job, summary)), first, mend] : [mend, first],
    explorer(job, summary, columns),
    isPortfolio && shakeMapCard(job, summary),
    rejectedCard(job, summary),
    rest,
  ];
}

// On the way back from one of its rows, a job is as it was left.
export async function showJob(id) {
  if (shown.id === id) return (shown.focus?.isConnected ? shown.focus : area).focus();
  const mine = (shown = { id });
  area.onclick = area.onkeydown = (event) => (mine.focus = event.target.closest("a, canvas"));
  fill(area);
  try {
    const job = await track("Opening the job…", () => get(`/v1/jobs/${id}`));
    if (job && !(job.kind in KINDS)) throw new Error("This page shows only portfolios and earthquakes.");
    const cards = job && (await cardsOf(job));
    if (mine !== shown) return;
    if (!job) mine.id = null;
    fill(area, cards);
    moveTo(area);
  } catch (error) {
    if (mine !== shown) return;
    const problem = problemArea();
    showProblem(problem, error);
    fill(area, card("This job has no results to show", problem));
    mine.id = null;
  }
}
