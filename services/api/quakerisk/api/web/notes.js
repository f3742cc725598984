// Warnings and assumptions. Those that should change what the user does are shown, and the rest fold away.
import { getOnce } from "./api.js";
import { folded, html, list, quiet } from "./dom.js";
import { counted } from "./words.js";

const MOST_OF_A_JOB = 5;

export async function noteCatalog() {
  const { items } = await getOnce("/v1/notes");
  return new Map(items.map((note) => [note.code, note]));
}

export const withCode = (message) => message.split(/`([^`]+)`/).map((part, i) => (i % 2 ? html("code", {}, part) : part));

function sources({ version, hazard_set: hazard, library }) {
  return quiet(
    `Computed by quakerisk ${version}`, library && `, with the library ${library.name}`, ".",
    hazard && [` Hazard: ${hazard.name}. `, html("span", { class: "screen" }, hazard.note)],
  );
}

// Returns the card of what to act on, if there is any, and the folded rest. `said` are codes that the
// results have put into words already. A job's notes hold their number of rows.
export function noteCards({ warnings, assumptions, provenance, assessed }, catalog, said = []) {
  const fresh = (notes) => notes.filter((note) => !said.includes(note.code));
  // A code that the catalog has lost is an earlier release's. Its warning may matter, so it is shown.
  const acts = (note) => (catalog.get(note.code)?.weight ?? (warnings.includes(note) && "act")) === "act";
  const line = ({ message, rows }) => [withCode(message), rows < assessed && html("span", { class: "quiet" }, ` (${counted(rows, "row")})`)];
  const notes = fresh([...warnings, ...assumptions]).sort((a, b) => (b.rows ?? 0) - (a.rows ?? 0));
  const [first, rest] = [notes.filter(acts), notes.filter((note) => !acts(note))];
  const more = folded(`What was assumed, and lesser limits (${rest.length})`, list(rest.map(line)), sources(provenance));
  more.classList.add("notes");
  const rarer = assessed && first.length > MOST_OF_A_JOB + 1 ? first.splice(MOST_OF_A_JOB) : [];
  const notice = html("div", { class: "card notice" }, html("h2", {}, "Keep in mind"), list(first.map(line)),
    rarer.length > 0 && html("details", {}, html("summary", {}, `${rarer.length} more to act on`), list(rarer.map(line))));
  return [first.length > 0 && notice, more];
}
