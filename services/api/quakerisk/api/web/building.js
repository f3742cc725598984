// The form for one building.
import { answerCards, record } from "./answer.js";
import { getOnce, hasKey, post } from "./api.js";
import { comparisons } from "./comparisons.js";
import { byId, fill, folded, html, moveTo, quiet } from "./dom.js";
import { noteCatalog } from "./notes.js";
import { plots } from "./plots.js";
import { asNumber, count } from "./words.js";

const form = byId("building-form");
const inputs = [...form.elements].filter((input) => input.name);
let latest = 0;

const labelOf = (input) => [...input.labels[0].childNodes].find((node) => node.data?.trim()).data.trim();

// The service says what is wrong with anything that is not a number.
function valueOf(input) {
  if (input.type === "checkbox") return input.checked || "";
  if ("number" in input.dataset) return asNumber(input.value, !["lat", "lon"].includes(input.name));
  return input.name === "plan_irregularity" ? input.value === "true" : input.value.trim();
}

const readForm = () => Object.fromEntries(inputs.map((input) => [input.name, valueOf(input)]).filter(([, value]) => value !== ""));

function fact(input) {
  if (input.type === "checkbox") return [labelOf(input), input.checked ? "Yes" : "Not marked"];
  const value = input.selectedOptions?.[0].text ?? valueOf(input);
  return [labelOf(input).replace(/ \((negative|L,).*/, ""), value >= 1e3 && input.name !== "year_built" ? count(value) : value === "" ? "Not known" : value];
}

function showProblem(error) {
  const lines = (error.errors ?? [error]).map(({ field, message }) => {
    const input = inputs.find(({ name }) => `building.${name}` === field || name === field);
    input?.setAttribute("aria-invalid", "true");
    return html("p", {}, input && html("b", {}, `${labelOf(input)}: `), message);
  });
  fill(byId("building-problem"), lines);
  form.querySelector("[aria-invalid]")?.focus();
}

function asCurl(building) {
  const lines = [
    `curl ${new URL("v1/assessments", location.href)}`,
    "-H 'Content-Type: application/json'",
    hasKey() && '-H "Authorization: Bearer $QUAKERISK_KEY"',
    `-d '${JSON.stringify({ building }, null, 1).replaceAll("'", "'\\''")}'`,
  ];
  const call = html("pre", { tabindex: 0, id: "curl" }, lines.filter(Boolean).join(" \\\n  "));
  return html("div", { class: "screen" }, folded("The same call with curl", call));
}

async function assess(event) {
  event.preventDefault();
  const [turn, building, area] = [++latest, readForm(), byId("building-answer")];
  const heading = record(building.id, inputs.filter(({ name }) => name !== "id").map(fact));
  for (const input of inputs) input.removeAttribute("aria-invalid");
  fill(byId("building-problem"));
  fill(area);
  try {
    const [answer, catalog] = await Promise.all([post("/v1/assessments", { building }), noteCatalog()]);
    const compared = await comparisons(building, answer);
    if (turn !== latest) return;
    const plotsArea = html("div", { class: "pair screen" });
    fill(area, heading, answerCards(answer, compared, catalog, plotsArea), asCurl(building));
    moveTo(area);
    fill(plotsArea, await plots(building, answer).catch((error) => quiet(`The plots could not be drawn: ${error.message}`)));
  } catch (error) {
    if (turn === latest) showProblem(error);
  }
}

function locate() {
  const say = (words) => (byId("located").textContent = words);
  const found = ({ coords }) => {
    form.elements.lat.value = coords.latitude.toFixed(5);
    form.elements.lon.value = coords.longitude.toFixed(5);
    say(`Found, to within about ${count(Math.max(1, Math.round(coords.accuracy)))} m.`);
  };
  const failed = ({ code, PERMISSION_DENIED }) =>
    say(`${code === PERMISSION_DENIED ? "The browser was not allowed to give" : "The browser could not find"} your location. Type it in instead.`);
  if (!isSecureContext) return say("Browsers give a location only to a page served over HTTPS. Type it in instead.");
  say("Finding your location…");
  navigator.geolocation.getCurrentPosition(found, failed, { enableHighAccuracy: true, timeout: 20_000 });
}

export async function startBuilding() {
  form.addEventListener("submit", assess);
  byId("locate").addEventListener("click", locate);
  try {
    const { items } = await getOnce("/v1/building-types");
    const select = form.elements.building_type;
    const options = items.map((type) => new Option(`${type.building_type}: ${type.description}`, type.building_type));
    fill(select, options, new Option("Not known", "unknown"));
    select.value = "URM";
  } catch (error) {
    showProblem(error);
  }
}
