// Builds elements. Text only ever goes in as text nodes, so nothing that a user wrote is markup.
export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export const fill = (node, ...children) => node.replaceChildren(...present(children));

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  fill(node, children);
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const card = (title, ...children) =>
  html("div", { class: "card" }, html("h2", {}, title), children);

export const quiet = (...children) => html("p", { class: "quiet" }, children);

export const list = (items) => html("ul", {}, items.map((item) => html("li", {}, item)));

export function table(rows, style = "", headings = null) {
  const line = (cells, tag) => html("tr", {}, cells.map((cell) => html(tag, {}, cell)));
  return html(
    "table",
    { class: style },
    headings && html("thead", {}, line(headings, "th")),
    html("tbody", {}, rows.filter(Boolean).map((cells) => line(cells, "td"))),
  );
}

export const button = (label, style, onclick) => html("button", { type: "button", class: style, onclick }, label);

export const labelled = (words, control) => html("label", {}, words, control);

// `choices` are [value, words].
export function select(choices, value = "", attributes = {}) {
  const node = html("select", attributes, choices.map(([choice, words]) => new Option(words, choice)));
  node.value = value;
  return node;
}

export const folded = (title, ...children) =>
  html("details", { class: "card" }, html("summary", {}, title), children);

export const problemArea = () => html("div", { class: "problem", role: "alert" });

export function showProblem(area, error) {
  const lines = (error.errors ?? [error]).map(({ field, message }) => html("p", {}, field && `${field}: `, message));
  fill(area, lines);
}

export function moveTo(node) {
  node.focus({ preventScroll: true });
  node.scrollIntoView();
}

// `area` holds a file input, and takes a dropped file as well.
export function takeFiles(area, take) {
  const input = area.querySelector("input");
  input.addEventListener("change", () => input.files[0] && take(input.files[0]));
  input.addEventListener("click", () => (input.value = "")); // or the same file could not be chosen twice
  for (const name of ["dragover", "dragleave", "drop"]) {
    area.addEventListener(name, (event) => {
      event.preventDefault();
      area.classList.toggle("over", name === "dragover");
      if (name === "drop" && event.dataTransfer.files[0]) take(event.dataTransfer.files[0]);
    });
  }
}
