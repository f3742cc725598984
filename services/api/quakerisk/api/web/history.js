// Earlier portfolios and earthquakes, the newest first, to be found by name.
import { get, withQuery } from "./api.js";
import { button, byId, fill, html, quiet, showProblem, table } from "./dom.js";
import { KINDS } from "./kinds.js";
import { counted, jobName, moment } from "./words.js";

const STEP = 10;
let latest = 0;

// The service finds a job only by its whole name, so parts of names are looked for here.
async function search(known, text, wanted) {
  const matching = () => known.jobs.filter((job) => [jobName(job), ...job.files].join(" ").toLowerCase().includes(text));
  while (matching().length <= wanted && known.cursor !== null) {
    const { cursor } = known;
    const page = await get(withQuery("/v1/jobs", { limit: 200, cursor }));
    if (known.cursor !== cursor) continue; // another search has added this page meanwhile
    known.jobs.push(...page.items.filter((job) => job.kind in KINDS));
    known.cursor = page.next_cursor;
  }
  return matching();
}

function line(job) {
  const size = job.status === "succeeded" ? counted(job.progress.total, "row") : job.status;
  return [[html("a", { href: `#job/${job.id}` }, jobName(job)), html("small", {}, `${KINDS[job.kind].name}, ${size} · ${moment(job.created_at)}`)]];
}

async function show(known, wanted) {
  const [turn, area] = [++latest, byId("jobs")];
  try {
    const jobs = await search(known, byId("job-search").value.trim().toLowerCase(), wanted);
    if (turn !== latest) return;
    const older = () => show(known, wanted + STEP).then(() => area.querySelectorAll("a")[wanted]?.focus());
    byId("history").hidden = known.jobs.length === 0;
    fill(area, jobs.length ? table(jobs.slice(0, wanted).map(line)) : quiet("No job has such a name."),
      jobs.length > wanted && button("Older jobs", "plain", older));
  } catch (error) {
    showProblem(byId("portfolio-problem"), error);
  }
}

export function showHistory() {
  const known = { jobs: [], cursor: "" };
  byId("job-search").oninput = () => show(known, STEP);
  return show(known, STEP);
}
