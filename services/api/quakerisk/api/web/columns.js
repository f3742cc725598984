// The form that says what each column means, what fills a gap, and what may be spent.
import { getOnce } from "./api.js";
import { byId, fill, html, labelled, problemArea, quiet, select, showProblem, table } from "./dom.js";
import { FIELDS } from "./fields.js";
import { asNumber } from "./words.js";

const CHOICES = [["", "Not read"], ...Object.entries(FIELDS)];

function remark({ field, note, decimal, basis, hint, other_fields: others = [] }) {
  const inWords = (name) => (FIELDS[name] ?? name).toLowerCase();
  const remarks = [
    field && ["words", "cells"].includes(basis) && "a guess",
    note,
    decimal === "," && "with a decimal comma",
    others.length > 0 && `also gives: ${others.map(inWords).join(", ")}`,
    hint && `perhaps: ${inWords(hint)}`,
  ].filter(Boolean);
  return remarks.length > 0 && html("small", {}, remarks.join("; "));
}

// A field has one column, so choosing it for one takes it from another.
function fieldLists(columns) {
  const lists = columns.map(({ column, field }) => select(CHOICES, field ?? "", { "aria-label": `Read ${column} as` }));
  for (const list of lists) {
    list.addEventListener("change", () => {
      for (const other of lists) if (other !== list && other.value === list.value) other.value = "";
    });
  }
  return lists;
}

// Each is {option, name, label, control}, for the option's value of that name.
async function settings(options) {
  const { items } = await getOnce("/v1/building-types");
  const types = items.map((type) => [type.building_type, `${type.building_type}: ${type.description}`]);
  const soils = [...byId("building-form").elements.site_class.options].slice(1).map(({ value, text }) => [value, text]);
  const filler = (name, label, choices) => {
    const given = options.defaults?.[name] ?? "";
    const own = given && !choices.some(([value]) => value === given) ? [[given, given]] : [];
    return { option: "defaults", name, label, control: select([["", "Not known"], ...own, ...choices], given) };
  };
  const budget = html("input", { inputmode: "decimal", value: options.retrofit?.budget ?? "" });
  return [
    filler("building_type", "Type, where a row has none", types),
    filler("site_class", "Soil, where a row has none", soils),
    { option: "retrofit", name: "budget", label: "Budget for retrofits ($)", control: budget },
  ];
}

function changesIn(columns, lists, others, options) {
  const chosen = columns.map(({ column }, i) => [column, lists[i].value || null]);
  const changes = { columns: Object.fromEntries(chosen.filter(([, field], i) => field !== columns[i].field)) };
  for (const { option, name, control } of others) {
    const value = control.value.trim() ? asNumber(control.value) : null;
    if (value !== (options[option]?.[name] ?? null)) changes[option] = { ...changes[option], [name]: value };
  }
  return changes;
}

function checkPlace(lists, options) {
  const has = (field) => lists.some((list) => list.value === field) || options.defaults?.[field] != null;
  if (!(has("lat") && has("lon")) && !["seismicity_region", "ss", "s1"].some(has)) {
    throw new Error("Choose a column for the latitude and one for the longitude.");
  }
}

// `run` takes the options that the user changed. `sample` is a result row, if there is one.
export async function columnsForm({ columns, options, sample, needsPlace }, run) {
  const [lists, others, problem] = [fieldLists(columns), await settings(options), problemArea()];
  const rows = columns.map((each, i) => [
    [each.column, sample?.[each.key] != null && html("small", {}, `such as ${String(sample[each.key]).slice(0, 60)}`)],
    [lists[i], remark(each)],
  ]);
  const onsubmit = async (event) => {
    event.preventDefault();
    fill(problem);
    try {
      if (needsPlace) checkPlace(lists, options);
      await run(changesIn(columns, lists, others, options));
    } catch (error) {
      showProblem(problem, error);
    }
  };
  return html(
    "form",
    { class: "columns", onsubmit },
    table(rows, "", ["Your column", "Read as"]),
    quiet("A column that is not read is still kept in the results."),
    html("div", { class: "fields" }, others.map(({ label, control }) => labelled(label, control))),
    html("button", {}, "Run again"),
    problem,
  );
}
