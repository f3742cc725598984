// Small SVG charts. An axis is {title, low, high, log, label}.
import { html, svg } from "./dom.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [420, 270, 72, 390, 12, 222];
// Each line differs in both colour and dash, so that the colour-blind can tell them apart.
const STROKES = [
  { stroke: "#2166ac" },
  { stroke: "#56b4e9", "stroke-dasharray": "8 3" },
  { stroke: "#e69f00", "stroke-dasharray": "2 3" },
  { stroke: "#d55e00", "stroke-dasharray": "8 3 2 3" },
  { stroke: "#1c2430", "stroke-width": 3.2 },
];

function ticksOf({ low, high, log }) {
  if (log) {
    const first = Math.ceil(Math.log10(low) - 1e-9);
    const count = Math.floor(Math.log10(high) + 1e-9) - first + 1;
    return Array.from({ length: Math.max(count, 0) }, (_, i) => 10 ** (first + i));
  }
  const power = 10 ** Math.floor(Math.log10(high / 5));
  const step = power * [1, 2, 5, 10].find((n) => high / (power * n) <= 5.001);
  return Array.from({ length: Math.floor(high / step + 1e-9) + 1 }, (_, i) => i * step);
}

function placer({ low, high, log }, start, stop) {
  const scale = log ? Math.log : (value) => value;
  return (value) => {
    const share = (scale(value) - scale(low)) / (scale(high) - scale(low));
    return +(start + share * (stop - start)).toFixed(1);
  };
}

const text = (attributes, words) => svg("text", { "text-anchor": "middle", ...attributes }, words);

// `lines` are {name, points: [[x, y]]}; `bars` are [from, to, height].
export function chart({ summary, x, y, lines = [], bars = [] }) {
  const [px, py] = [placer(x, LEFT, RIGHT), placer(y, BOTTOM, TOP)];
  const strokes = lines.map((_, i) => STROKES[i % STROKES.length]);
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": summary },
    ticksOf(x).map((value) => [
      svg("path", { class: "rule", d: `M${px(value)} ${TOP}V${BOTTOM}` }),
      text({ class: "tick", x: px(value), y: BOTTOM + 18 }, x.label(value)),
    ]),
    ticksOf(y).map((value) => [
      svg("path", { class: "rule", d: `M${LEFT} ${py(value)}H${RIGHT}` }),
      text({ class: "tick", x: LEFT - 6, y: py(value) + 4, "text-anchor": "end" }, y.label(value)),
    ]),
    bars.map(([from, to, height]) =>
      svg("path", { class: "bars", d: `M${px(from) + 0.6} ${BOTTOM}V${py(height)}H${px(to) - 0.6}V${BOTTOM}z` }),
    ),
    lines.map(({ points }, i) =>
      svg("path", { class: "line", ...strokes[i], d: points.map(([a, b], n) => `${n ? "L" : "M"}${px(a)} ${py(b)}`).join("") }),
    ),
    svg("path", { class: "frame", d: `M${LEFT} ${TOP}V${BOTTOM}H${RIGHT}` }),
    text({ x: (LEFT + RIGHT) / 2, y: BOTTOM + 41 }, x.title),
    text({ transform: `translate(14 ${(TOP + BOTTOM) / 2}) rotate(-90)` }, y.title),
  );
  const sample = (i) =>
    svg("svg", { viewBox: "0 0 26 8", "aria-hidden": true }, svg("path", { class: "line", d: "M0 4H26", ...strokes[i] }));
  const legend = lines.length > 1 && lines.map(({ name }, i) => html("li", {}, sample(i), name));
  return html("figure", {}, picture, legend && html("ul", { class: "legend" }, legend), html("figcaption", {}, summary));
}
