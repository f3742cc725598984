// A job's rows on a map and in a table, under one set of filters.
import { card, html, labelled, select } from "./dom.js";
import { KINDS } from "./kinds.js";
import { JobMap } from "./map.js";
import { rowsTable } from "./table.js";
import { asNumber } from "./words.js";

const OPERATORS = [["~", "contains"], ["=", "is"], ["!=", "is not"], [">=", "is at least"], ["<=", "is at most"]];

// One condition on any column. Returns its controls, and a function that words it for the service.
function freeCondition(kind, own) {
  const columns = [{ key: "id", title: "Name or id", isText: true }, ...kind.columns, ...own];
  const column = select(columns.map(({ title, unit }, i) => [i, unit ? `${title} (${unit})` : title]), 0);
  const [operator, value] = [select(OPERATORS, "~"), html("input", { type: "search" })];
  column.addEventListener("change", () => {
    const { isText } = columns[column.value];
    operator.options[0].disabled = !isText;
    operator.value = isText ? "~" : ">=";
    value.value = "";
  });
  const condition = () => {
    const { key, isText, stored = (typed) => typed } = columns[column.value];
    const isOrdered = [">=", "<="].includes(operator.value);
    const typed = isText && !isOrdered ? value.value.trim() : asNumber(value.value.replace(/%\s*$/, ""));
    return typed !== "" && `${key} ${operator.value} ${typeof typed === "number" ? stored(typed) : typed}`;
  };
  return [[labelled("Where", column), labelled("Test", operator), labelled("Value", value)], condition];
}

// Conditions cannot say "or", so a view across the date line keeps every longitude.
function within({ west, east, south, north }) {
  const across = west >= -180 && east <= 180 ? [`site_lon>=${west}`, `site_lon<=${east}`] : [];
  return [`site_lat>=${south}`, `site_lat<=${north}`, ...across];
}

export function explorer(job, summary, columns) {
  const kind = KINDS[job.kind];
  const own = columns.filter(({ key, field }) => key && field !== "id")
    .map(({ key, column }) => ({ key, title: column, write: String, isText: true }));
  const subset = select([["", "All rows"], ...kind.subsets, ["status=rejected", "Those that were rejected"]]);
  const [controls, condition] = freeCondition(kind, own);
  const inView = html("input", { type: "checkbox" });
  let where = [];

  const table = rowsTable(job, kind, own);
  const showRows = () => table.filter([...where, ...(inView.checked ? within(map.box()) : [])]);
  const map = new JobMap(job, kind, () => inView.checked && showRows());
  const apply = async (event) => {
    event.preventDefault();
    const wanted = [subset.value, condition()].filter(Boolean);
    if (String(wanted) === String(where)) return;
    where = wanted;
    if (await showRows()) map.filter(wanted); // so that a refusal is said once
  };
  inView.addEventListener("change", showRows);
  showRows();
  return card(
    "Every building",
    html("form", { class: "fields filters screen", onchange: apply, onsubmit: apply },
      labelled("Show", subset), controls, html("button", { class: "plain" }, "Filter")),
    map.node,
    html("label", { class: "tick screen" }, inView, "List only the rows in the map's view"),
    table.node,
  );
}
