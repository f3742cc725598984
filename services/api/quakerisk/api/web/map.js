// A job's rows on a map. The service gathers them into cells of the view, so any number is quick.
import { get, withQuery } from "./api.js";
import { button, fill, html, problemArea, showProblem } from "./dom.js";
import { listen } from "./gestures.js";
import { drawOutlines, loadOutlines } from "./outlines.js";
import { Viewport } from "./viewport.js";
import { count, counted, percent } from "./words.js";

// The reports' colours, which darken as well as redden.
const COLOURS = ["#fbec9c", "#fec44f", "#fd8d3c", "#e31a1c", "#67001f"];
const NO_FIGURE = "#dcdcdc";
const [CELL_PIXELS, DOT_PIXELS, REACH_PIXELS, SCALE_PIXELS] = [9, 4.5, 16, 110];
const STREET_METRES = 5; // a pixel
const REST_MILLISECONDS = 150;
const HELP = "Drag or use the arrow keys to pan. Pinch, or press + and −, to zoom. Click a dot to open it or come closer, or step through the dots with N and P and press Enter.";

function legend({ bounds, legend: title }) {
  const names = [`under ${percent(bounds[0])}`, ...bounds.slice(1).map((bound, i) => `${percent(bounds[i])} to ${percent(bound)}`), `over ${percent(bounds.at(-1))}`, "not known"];
  const item = (colour, i) => html("li", {}, html("i", { style: `background: ${colour}` }), names[i]);
  return [html("p", {}, `${title}. A dot shows the worst of the rows that it covers.`), html("ul", { class: "legend" }, [...COLOURS, NO_FIGURE].map(item))];
}

function drawScale(bar, view) {
  const most = SCALE_PIXELS * view.metresAPixel();
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * [5, 2, 1].find((step) => step * power <= most);
  bar.style.width = `${(100 * metres) / view.metresAPixel() / view.width}%`; // a share, since paper resizes the map
  bar.textContent = metres < 1000 ? `${metres} m` : `${count(metres / 1000)} km`;
}

function circle(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

export class JobMap {
  view = new Viewport();
  where = [];
  cells = [];
  picked = null;
  turn = 0;
  canvas = html("canvas", { tabindex: 0, role: "application", "aria-label": `Map of the buildings. ${HELP}` });
  scale = html("div", { class: "scale" });
  status = html("p", { class: "readout", role: "status" });
  credit = html("span");
  problem = problemArea();

  constructor(job, kind, onMoved) {
    Object.assign(this, { job, kind, onMoved });
    const zoom = (factor) => () => (this.view.zoom(factor), this.moved());
    const control = (label, name, action) => Object.assign(button(label, "plain", action), { ariaLabel: name });
    const controls = [control("+", "Zoom in", zoom(2)), control("−", "Zoom out", zoom(0.5)), control("All", "Show all", () => this.fit())];
    this.node = html("figure", { id: "map" },
      html("div", { class: "map" }, this.canvas, this.scale, html("div", { class: "zoom screen" }, controls)),
      this.problem, this.status,
      html("figcaption", {}, legend(kind), html("small", {}, html("span", { class: "screen" }, HELP, " "), this.credit)));
    listen(this.canvas, this.view, {
      moved: () => this.moved(),
      fitted: () => this.fit(),
      pointed: (pixel) => this.pick(this.cellAt(pixel)),
      chose: (pixel) => this.choose(this.cellAt(pixel)),
      stepped: (by) => this.pick(this.cells.at((this.cells.indexOf(this.picked) + by) % this.cells.length)),
      entered: () => this.open(this.picked ?? this.cells[0]),
    });
    new ResizeObserver(() => this.resized()).observe(this.canvas);
    loadOutlines().then((outlines) => {
      this.outlines = outlines;
      this.credit.textContent = `${outlines.credit} Close up, the shore is only rough.`;
      this.redraw();
    }, (error) => showProblem(this.problem, error));
  }

  box = () => this.view.box();

  filter(where) {
    this.where = where;
    this.load();
  }

  // The map has no size while its job's view is hidden.
  resized() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width || (width === this.view.width && height === this.view.height)) return;
    const isFirst = !this.view.width;
    const growth = isFirst ? 1 : width / this.view.width; // so that it shows as much from west to east
    Object.assign(this.view, { width, height });
    Object.assign(this.canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    this.view.zoom(growth);
    this.draw();
    if (isFirst) this.fit();
    else this.moved();
  }

  // Returns null if it failed, or if a later request has taken its place.
  async ask(query) {
    const turn = ++this.turn;
    this.node.setAttribute("aria-busy", true);
    try {
      const answer = await get(withQuery(`${this.job.links.self}/map`, { ...query, where: this.where }));
      fill(this.problem);
      return turn === this.turn ? answer : null;
    } catch (error) {
      if (turn === this.turn) showProblem(this.problem, error);
      return null;
    }
  }

  async fit() {
    const whole = await this.ask({ across: 1, down: 1 });
    if (!whole) return;
    if (whole.box) this.view.fit(whole.box);
    this.onMoved();
    await this.load();
  }

  async load() {
    const cells = (pixels) => Math.min(256, Math.ceil(pixels / CELL_PIXELS));
    const answer = await this.ask({ ...this.box(), across: cells(this.view.width), down: cells(this.view.height) });
    if (!answer) return;
    Object.assign(this, { cells: answer.cells, placed: answer.placed, picked: null });
    this.describe();
    this.draw();
    this.node.removeAttribute("aria-busy");
  }

  moved() {
    this.turn++;
    this.node.setAttribute("aria-busy", true);
    this.redraw();
    clearTimeout(this.rest);
    this.rest = setTimeout(() => (this.load(), this.onMoved()), REST_MILLISECONDS);
  }

  // Of the dots under the pixel, the one on top; else the nearest within reach.
  cellAt([left, top]) {
    const distances = this.cells.map(this.view.pixel).map(([x, y]) => Math.hypot(x - left, y - top));
    const nearest = Math.max(Math.min(...distances, REACH_PIXELS), DOT_PIXELS);
    return this.cells[distances.findIndex((distance) => distance <= nearest)];
  }

  pick(cell = null) {
    if (cell === this.picked) return;
    this.picked = cell;
    this.canvas.style.cursor = cell ? "pointer" : "";
    this.describe();
    this.redraw();
  }

  // A dot of several rows comes apart when it is zoomed, unless they are on one street already.
  choose(cell) {
    if (!cell || cell.rows === 1 || this.view.metresAPixel() < STREET_METRES) return this.open(cell);
    const [left, top] = this.view.pixel(cell);
    this.view.pan(this.view.width / 2 - left, this.view.height / 2 - top);
    this.view.zoom(8);
    this.moved();
  }

  open(cell) {
    if (cell) location.hash = `#job/${this.job.id}/${cell.row}`;
  }

  describe() {
    const { picked, placed } = this;
    if (picked) {
      const which = picked.rows > 1 ? `The worst of ${counted(picked.rows, "row")} here is line` : "Line";
      this.status.textContent = `${which} ${picked.row}: ${picked.value === null ? "not known" : this.kind.risk.write(picked.value)}`;
    } else {
      const inView = this.cells.reduce((sum, cell) => sum + cell.rows, 0);
      this.status.textContent = placed ? `In view: ${count(inView)} of ${counted(placed, "row")} with a place` : "None of these rows has a place.";
    }
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => ((this.frame = null), this.draw()));
  }

  colourOf({ value }) {
    return value === null ? NO_FIGURE : COLOURS[this.kind.bounds.filter((bound) => bound < this.kind.chance(value)).length];
  }

  draw() {
    const { view, canvas } = this;
    if (!view.width) return;
    const pen = canvas.getContext("2d");
    pen.setTransform(canvas.width / view.width, 0, 0, canvas.height / view.height, 0, 0);
    drawOutlines(pen, view, this.outlines);
    Object.assign(pen, { strokeStyle: "#1c243080", lineWidth: 0.7 });
    for (const cell of [...this.cells].reverse()) { // the worst on top
      circle(pen, view.pixel(cell), DOT_PIXELS);
      pen.fillStyle = this.colourOf(cell);
      pen.fill();
      pen.stroke();
    }
    if (this.picked) {
      circle(pen, view.pixel(this.picked), 2 * DOT_PIXELS);
      Object.assign(pen, { strokeStyle: "#2166ac", lineWidth: 3 }).stroke();
    }
    drawScale(this.scale, view);
  }
}

