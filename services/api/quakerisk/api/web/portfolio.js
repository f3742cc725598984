// Sends a file, follows its job, and offers what it gives.
import { get, hasKey, request } from "./api.js";
import { byId, card, html, list, quiet, table } from "./dom.js";
import { amount, chance, count, within50 } from "./words.js";

const FORMATS = { csv: "CSV", xlsx: "Excel", geojson: "GeoJSON", parquet: "Parquet" };
let current = null;

function showProblem(error) {
  const lines = (error.errors ?? [error]).map(({ field, message }) => html("p", {}, field && `${field}: `, message));
  byId("portfolio-problem").replaceChildren(...lines);
}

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

function button(label, style, action) {
  return html("button", { type: "button", class: style, onclick: () => action().catch(showProblem) }, label);
}

async function showColumns(job) {
  const { items } = await get(`${job.links.columns}?limit=1000`);
  const reading = ({ field, note, decimal }) =>
    field ? [html("code", {}, field), note && `, ${note}`, decimal === "," && ", with a decimal comma"] : "not read; kept in the results";
  const rows = items.map((column) => [column.column, reading(column)]);
  byId("columns").replaceChildren(card("How your columns were read", table(rows, "", ["Your column", "Read as"])));
}

async function showSummary(job) {
  const summary = await get(job.links.summary);
  const total = (label, name, write = amount) => {
    const rows = summary.coverage[name];
    const cover = rows && rows < summary.rows ? ` (over ${count(rows)} rows)` : "";
    return [label + cover, rows ? write(summary.totals[name]) : "not known"];
  };
  const worst = summary.worst_buildings.filter((row) => row.governing_collapse_rate !== null).slice(0, 5);
  const rejected = summary.rejected_rows.slice(0, 10);
  const cards = [
    card(
      `${count(summary.assessed)} of ${count(summary.rows)} rows assessed`,
      table([
        total("Need a detailed evaluation", "detailed_evaluations", count),
        total("Collapses a year", "annual_collapses"),
        total("Deaths a year", "annual_deaths"),
        total("Loss a year", "annual_loss"),
      ], "sums"),
      button("Open the report", "", () => openReport(job.links.report)),
      button("Save the report", "plain", () => download(job.links.report, "report.html")),
      quiet("Download every row's results:"),
      Object.entries(FORMATS).map(([format, name]) =>
        button(name, "plain", () => download(`${job.links.results}?format=${format}`, `results.${format}`))),
    ),
    rejected.length > 0 && card(
      `Rejected rows: ${count(summary.rejected)}`,
      list(rejected.map((row) => `Line ${row.row}${row.id ? ` (${row.id})` : ""}: ${row.error}`)),
    ),
    worst.length > 0 && card(
      "Most likely to collapse in 50 years",
      table(worst.map((row) => [row.id ?? `line ${row.row}`, chance(within50(row.governing_collapse_rate))]), "sums"),
    ),
    summary.warnings.length > 0 && card("Keep in mind", list(summary.warnings.map((note) => `${note.message} (${count(note.rows)} of ${count(summary.rows)} rows)`))),
  ];
  byId("portfolio-answer").replaceChildren(...cards.filter(Boolean));
  byId("portfolio-answer").focus();
}

function showProgress(words, done, total) {
  byId("progress").hidden = false;
  byId("status").textContent = words;
  if (total) Object.assign(byId("bar"), { max: total, value: done });
  else byId("bar").removeAttribute("value");
}

async function follow(job, run) {
  let columnsShown = false;
  while (run === current) {
    const { done, total } = job.progress;
    if (total !== null && !columnsShown) columnsShown = await showColumns(job).then(() => true);
    if (job.status === "succeeded") return showSummary(job);
    if (job.status === "failed") throw new Error(job.error);
    if (job.status === "cancelled") throw new Error("The job was cancelled.");
    const waiting = job.status === "queued" ? "Waiting for a worker…" : "Reading the file…";
    showProgress(total ? `Assessed ${count(done)} of ${count(total)} rows` : waiting, done, total);
    job = await get(job.links.self, { Prefer: "wait=1" }).catch((error) => {
      if (![429, 502, 503].includes(error.status)) throw error;
      return new Promise((resolve) => setTimeout(resolve, 2000, job));
    });
  }
}

async function submit(file) {
  if (!file) return;
  const run = (current = { file, upload: new AbortController() });
  for (const id of ["portfolio-problem", "portfolio-answer", "columns"]) byId(id).replaceChildren();
  byId("again").hidden = false;
  showProgress(`Sending ${file.name}…`);
  const body = new FormData();
  body.append("file", file);
  if (byId("options").value.trim()) body.append("options", byId("options").value);
  try {
    const response = await request("/v1/jobs/portfolio", { method: "POST", body, signal: run.upload.signal });
    run.job = await response.json();
    await follow(run.job, run);
  } catch (error) {
    if (run === current && !run.upload.signal.aborted) showProblem(error);
  }
  if (run === current) byId("progress").hidden = true;
}

export function startPortfolio() {
  const drop = byId("drop");
  byId("file").addEventListener("change", (event) => submit(event.target.files[0]));
  byId("file").addEventListener("click", (event) => (event.target.value = ""));
  byId("again").addEventListener("click", () => submit(current.file));
  byId("cancel").addEventListener("click", () =>
    current.job ? request(current.job.links.cancel, { method: "POST" }).catch(showProblem) : current.upload.abort());
  for (const name of ["dragover", "dragleave", "drop"]) {
    drop.addEventListener(name, (event) => {
      event.preventDefault();
      drop.classList.toggle("over", name === "dragover");
      if (name === "drop") submit(event.dataTransfer.files[0]);
    });
  }
}
