// Builds elements. Text only ever goes in as text nodes, so nothing that a user wrote is markup.
export const byId = (id) => document.getElementById(id);

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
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
