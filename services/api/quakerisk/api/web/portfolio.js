// Sends a file of buildings. If it is refused for its headings, lets the user say what they mean.
import { get, request, upload } from "./api.js";
import { columnsForm } from "./columns.js";
import { byId, card, fill, html, moveTo, showProblem, takeFiles } from "./dom.js";
import { showHistory } from "./history.js";
import { runAndOpen, track } from "./progress.js";

const NO_PLACE = /no column was read as (lat and lon|lat|lon)\b/;
const RIVALS = /the columns '(.*?)' and '(.*?)' both mean (\w+)/;
const PLACE_WORDS = { lat: "the latitude", lon: "the longitude", "lat and lon": "the latitude and longitude" };

const send = (file, options, name) => (signal) => upload("/v1/jobs/portfolio", { file, options, name }, signal);

function typedOptions() {
  const decimal = byId("decimal").value;
  try {
    return { ...JSON.parse(byId("options").value.trim() || "{}"), ...(decimal && { decimal }) };
  } catch {
    throw new Error("The other options are not valid JSON.");
  }
}

function laidOver(options, changes) {
  const merged = Object.entries(changes).map(([name, values]) => [name, { ...options[name], ...values }]);
  return { ...options, ...Object.fromEntries(merged) };
}

const withoutRival = (options, [, , second]) => laidOver(options, { columns: { [second]: null } });

// A refused file has no job to ask for its columns. With a stand-in for the place it is accepted, in any
// format, so a trial job reads it, and is deleted. Returns the columns, and the options that they need.
async function trialReading(file, options) {
  let trial = null;
  const start = async (signal) =>
    (trial = await send(file, laidOver(options, { defaults: { lat: 0, lon: 0 } }), "Reading the headings")(signal));
  try {
    const job = await track(`Reading the headings of ${file.name}…`, start, ({ progress }) => progress.total !== null);
    return job && { columns: (await get(`${job.links.columns}?limit=1000`)).items, options };
  } catch (error) {
    const rivals = error.message.match(RIVALS);
    if (!rivals || options.columns?.[rivals[2]] === null) throw error;
    return await trialReading(file, withoutRival(options, rivals));
  } finally {
    if (trial) await request(trial.links.self, { method: "DELETE" });
  }
}

async function askForColumns(file, options, refusal) {
  const [noPlace, rivals] = [refusal.message.match(NO_PLACE), refusal.message.match(RIVALS)];
  if (!noPlace && !rivals) throw refusal;
  const reading = await trialReading(file, rivals ? withoutRival(options, rivals) : options);
  if (!reading) return;
  const why = noPlace
    ? `No column of ${file.name} was read as ${PLACE_WORDS[noPlace[1]]}. Choose from the lists; places must be in degrees.`
    : `The columns “${rivals[1]}” and “${rivals[2]}” seem to mean the same. Choose which to read.`;
  const again = (changes) => submit(file, laidOver(reading.options, changes));
  const form = await columnsForm({ ...reading, needsPlace: true }, again);
  fill(byId("mend"), card("Say what your columns mean", html("p", {}, why), form));
  moveTo(byId("mend"));
}

async function submit(file, chosenOptions) {
  fill(byId("portfolio-problem"));
  fill(byId("mend"));
  Object.assign(byId("again"), { hidden: false, onclick: () => submit(file) });
  try {
    const options = chosenOptions ?? typedOptions();
    const job = await runAndOpen(`Sending ${file.name}…`, send(file, options, byId("job-name").value.trim()))
      .catch((refusal) => askForColumns(file, options, refusal));
    if (job) byId("job-name").value = ""; // or the next file would take this one's name
  } catch (error) {
    showProblem(byId("portfolio-problem"), error);
    byId("portfolio-problem").scrollIntoView({ block: "nearest" });
  }
  if (location.hash === "#portfolio") showHistory();
}

export const startPortfolio = () => takeFiles(byId("drop"), submit);
