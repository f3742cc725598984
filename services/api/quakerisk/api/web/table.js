// A job's rows, a page at a time. The service sorts and filters them.
import { get, withQuery } from "./api.js";
import { button, fill, html, labelled, problemArea, select, showProblem } from "./dom.js";
import { rowLink } from "./summary.js";
import { count, counted } from "./words.js";

const PAGE_ROWS = 20;
const NAME = { key: "row", title: "Building", isText: true };

function cellsOf(job, row, columns) {
  const cell = ({ key, write, isText }) => html("td", isText ? {} : { class: "number" }, row[key] === null ? "–" : write(row[key]));
  const rest = row.error ? html("td", { colspan: columns.length, class: "quiet" }, row.error) : columns.map(cell);
  return html("tr", {}, html("th", { scope: "row" }, rowLink(job, row)), rest);
}

// `own` are the user's columns, one of which can be shown too.
export function rowsTable(job, kind, own) {
  // `cursors` has one for each page up to the one shown.
  const state = { where: [], key: kind.risk.key, falling: true, cursors: [""], next: null, turn: 0 };
  const [head, body, problem] = [html("tr"), html("tbody"), problemArea()];
  const status = html("span", { role: "status" });
  const extra = select([["", "No other column"], ...own.map(({ title }, i) => [i, title])], "", { onchange: changeColumns });
  const columns = () => [own[extra.value], ...kind.columns].filter(Boolean);
  const back = button("Previous", "plain", () => state.cursors.length > 1 && load(state.cursors.slice(0, -1)));
  const onward = button("Next", "plain", () => state.next && load([...state.cursors, state.next]));

  function draw({ items, total, next_cursor }, cursors) {
    Object.assign(state, { cursors, next: next_cursor });
    const before = (cursors.length - 1) * PAGE_ROWS;
    status.textContent = total ? `${count(before + 1)} to ${count(before + items.length)} of ${counted(total, "row")}` : "No row passes these filters.";
    // Not `disabled`, which would drop the keyboard's focus on the last page.
    back.setAttribute("aria-disabled", before === 0);
    onward.setAttribute("aria-disabled", next_cursor === null);
    [NAME, ...columns()].forEach(({ key }, i) =>
      head.children[i].setAttribute("aria-sort", key !== state.key ? "none" : state.falling ? "descending" : "ascending"));
    fill(body, items.map((row) => cellsOf(job, row, columns())));
  }

  // Returns whether the rows are now shown.
  async function load(cursors = [""]) {
    const turn = ++state.turn;
    const query = {
      columns: ["row", "id", "error", ...columns().map(({ key }) => key)],
      where: state.where, sort: (state.falling ? "-" : "") + state.key, limit: PAGE_ROWS, cursor: cursors.at(-1),
    };
    body.setAttribute("aria-busy", true);
    const [page, error] = await get(withQuery(job.links.results, query)).then((page) => [page], (error) => [null, error]);
    if (turn !== state.turn) return true;
    body.removeAttribute("aria-busy");
    if (page) draw(page, cursors);
    else [body, status].forEach((node) => fill(node));
    showProblem(problem, error ?? { errors: [] });
    return Boolean(page);
  }

  function heading({ key, title, isText, lowIsWorse }) {
    const sort = () => {
      Object.assign(state, { falling: state.key === key ? !state.falling : !isText && !lowIsWorse, key });
      load();
    };
    return html("th", { scope: "col", class: isText ? "" : "number" }, button(title, "sort", sort));
  }

  const drawHead = () => fill(head, [NAME, ...columns()].map(heading));

  function changeColumns() {
    if (![NAME, ...columns()].some(({ key }) => key === state.key)) Object.assign(state, { key: kind.risk.key, falling: true, cursors: [""] });
    drawHead();
    load(state.cursors);
  }

  drawHead();
  const node = html(
    "div",
    { id: "rows" },
    problem,
    html("div", { class: "wide" }, html("table", {}, html("thead", {}, head), body)),
    html("div", { class: "pager" }, status, html("span", { class: "screen" }, back, onward), own.length > 0 && labelled("Also show", extra)),
  );
  return { node, filter: (where) => ((state.where = where), load()) };
}
