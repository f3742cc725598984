// Draws the sea, the land, borders and states under a map.
import { getOnce } from "./api.js";
import { yOf } from "./viewport.js";

const [SEA, LAND] = ["#e3eef5", "#f7f6f2"];
const LINES = { land: ["#9db4c4", 1], states: ["#b9bec6", 1], borders: ["#7d8692", 1.3] };

function decoded(steps, unit) {
  const [xs, ys] = [[], []];
  for (let i = 0, lon = 0, lat = 0; i < steps.length; i += 2) {
    xs.push((lon += steps[i]) * unit);
    ys.push(yOf((lat += steps[i + 1]) * unit));
  }
  const span = (values) => values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
  return { xs, ys, across: span(xs), up: span(ys) };
}

export async function loadOutlines() {
  const { credit, unit, layers } = await getOnce("/v1/outlines");
  return { credit, layers: Object.entries(LINES).map(([name]) => [name, layers[name].map((line) => decoded(line, unit))]) };
}

// Of a run of points that all lie beyond one edge, only the ends are traced, which looks the same.
function trace(path, { xs, ys }, view, turn) {
  let [previous, held] = [0, null];
  for (let i = 0; i < xs.length; i++) {
    const [x, y] = [view.left(xs[i] + turn), view.top(ys[i])];
    const beyond = (x < -2) | ((x > view.width + 2) << 1) | ((y < -2) << 2) | ((y > view.height + 2) << 3);
    if (i === 0) path.moveTo(x, y);
    else if (beyond && beyond === previous) held = [x, y];
    else {
      if (held) path.lineTo(...held);
      path.lineTo(x, y);
      held = null;
    }
    previous = beyond;
  }
  if (held) path.lineTo(...held);
}

function pathOf(lines, view) {
  const path = new Path2D();
  for (const turn of [-360, 0, 360]) {
    for (const line of lines) {
      const [[left, right], [bottom, top]] = [line.across.map((x) => view.left(x + turn)), line.up.map(view.top)];
      if (right > 0 && left < view.width && bottom > 0 && top < view.height) trace(path, line, view, turn);
    }
  }
  return path;
}

export function drawOutlines(pen, view, outlines) {
  pen.fillStyle = outlines ? SEA : LAND;
  pen.fillRect(0, 0, view.width, view.height);
  for (const [name, lines] of outlines?.layers ?? []) {
    const path = pathOf(lines, view);
    pen.fillStyle = LAND;
    if (name === "land") pen.fill(path, "evenodd");
    [pen.strokeStyle, pen.lineWidth] = LINES[name];
    pen.stroke(path);
  }
}
