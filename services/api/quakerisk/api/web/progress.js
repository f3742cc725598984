// Follows one job at a time, with a bar and a button to cancel it.
import { get, request } from "./api.js";
import { byId } from "./dom.js";
import { count } from "./words.js";

let current = null;

function show(words, done, total) {
  byId("status").textContent = words;
  if (total) Object.assign(byId("bar"), { max: total, value: done });
  else byId("bar").removeAttribute("value");
}

export const isOpen = (job) => ["queued", "running"].includes(job.status);

const poll = (job) =>
  get(job.links.self, { Prefer: "wait=1" }).catch((error) => {
    if (![429, 502, 503].includes(error.status)) throw error;
    return new Promise((resolve) => setTimeout(resolve, 2000, job));
  });

async function follow(run, isEnough) {
  while (run === current && isOpen(run.job) && !isEnough(run.job)) {
    const { done, total } = run.job.progress;
    const waiting = run.job.status === "queued" ? "Waiting for a worker…" : "Reading the file…";
    show(total ? `Assessed ${count(done)} of ${count(total)} rows` : waiting, done, total);
    run.job = await poll(run.job);
  }
  if (run.job.status === "failed") throw new Error(run.job.error);
  if (run.job.status === "cancelled") throw new Error("The job was cancelled.");
}

// `start` takes an AbortSignal and gives a job. Returns that job once it has succeeded or `isEnough`,
// or null if another took its place. Throws if it is refused, fails or is cancelled.
export async function track(words, start, isEnough = () => false) {
  const run = (current = { sending: new AbortController() });
  byId("progress").hidden = false;
  byId("cancel").onclick = () =>
    run.job ? request(run.job.links.cancel, { method: "POST" }).catch((error) => show(error.message)) : run.sending.abort();
  show(words);
  try {
    run.job = await start(run.sending.signal);
    await follow(run, isEnough);
  } catch (error) {
    if (run === current) throw run.sending.signal.aborted ? new Error("The upload was cancelled.") : error;
  } finally {
    if (run === current) byId("progress").hidden = true;
  }
  return run === current ? run.job : null;
}

// Opens the job when it has succeeded, unless the user has gone elsewhere meanwhile.
export async function runAndOpen(words, start) {
  const from = location.hash;
  const job = await track(words, start);
  if (job && location.hash === from) location.hash = `#job/${job.id}`;
  return job;
}
