// The form for one building.
import { answerCards } from "./answer.js";
import { get, post } from "./api.js";
import { byId, html } from "./dom.js";
import { plots } from "./plots.js";

const form = byId("building-form");
let latest = 0;

// What is not clearly a number goes as it was typed, and the service says what is wrong with it.
function asNumber(text, name) {
  const grouped = !["lat", "lon"].includes(name) && /^[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(text);
  const plain = (grouped ? text.replaceAll(",", "") : text).replace("−", "-");
  return /^-?\d*\.?\d+$/.test(plain) ? Number(plain) : text;
}

function readForm() {
  const building = {};
  for (const input of form.elements) {
    input.removeAttribute("aria-invalid");
    const text = input.value.trim().replace(/^\$/, "");
    if (!input.name || !text) continue;
    const flag = { true: true, false: false }[text];
    building[input.name] = "number" in input.dataset ? asNumber(text, input.name) : (flag ?? text);
  }
  return building;
}

function showProblem(error) {
  const lines = (error.errors ?? [error]).map(({ field, message }) => {
    const input = form.elements[field?.replace("building.", "")];
    input?.setAttribute("aria-invalid", "true");
    return html("p", {}, input && html("b", {}, `${input.labels[0].firstChild.data.trim()}: `), message);
  });
  byId("building-problem").replaceChildren(...lines);
  form.querySelector("[aria-invalid]")?.focus();
}

async function assess(event) {
  event.preventDefault();
  const [turn, building, area] = [++latest, readForm(), byId("building-answer")];
  byId("building-problem").replaceChildren();
  area.replaceChildren();
  try {
    const answer = await post("/v1/assessments", { building });
    if (turn !== latest) return;
    const plotsArea = html("div", { class: "pair" });
    area.replaceChildren(...answerCards(building, answer, plotsArea));
    area.focus({ preventScroll: true });
    area.scrollIntoView();
    plotsArea.append(...(await plots(building, answer)).filter(Boolean));
  } catch (error) {
    if (turn === latest) showProblem(error);
  }
}

export async function startBuilding() {
  form.addEventListener("submit", assess);
  try {
    const { items } = await get("/v1/building-types");
    const select = form.elements.building_type;
    const options = items.map((type) => new Option(`${type.building_type}: ${type.description}`, type.building_type));
    select.replaceChildren(...options, new Option("Not known", "unknown"));
    select.value = "URM";
  } catch (error) {
    showProblem(error);
  }
}
