// Pans and zooms a viewport by mouse, touch and keyboard.
const KEY_PIXELS = 40;
const TAP_PIXELS = 6;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOMS = { "+": 2, "=": 2, "-": 0.5 };

const placeOf = (event) => [event.offsetX, event.offsetY];
const apart = ([a, b], [c, d]) => Math.hypot(a - c, b - d);

function listenToPointers(canvas, view, { moved, pointed, chose }) {
  const held = new Map();
  let travelled = 0;
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    held.set(event.pointerId, placeOf(event));
    travelled = held.size > 1 ? Infinity : 0;
  });
  canvas.addEventListener("pointermove", (event) => {
    const [from, to] = [held.get(event.pointerId), placeOf(event)];
    if (!from) return pointed(to);
    const other = [...held].find(([id]) => id !== event.pointerId)?.[1];
    held.set(event.pointerId, to);
    travelled += apart(from, to);
    view.pan((to[0] - from[0]) / held.size, (to[1] - from[1]) / held.size);
    if (other) view.zoom((apart(to, other) || 1) / (apart(from, other) || 1), [(to[0] + other[0]) / 2, (to[1] + other[1]) / 2]);
    moved();
  });
  for (const name of ["pointerup", "pointercancel"]) canvas.addEventListener(name, (event) => held.delete(event.pointerId));
  canvas.addEventListener("click", (event) => travelled < TAP_PIXELS && chose(placeOf(event)));
}

// `on` has `moved()`, `fitted()`, `pointed(pixel)`, `chose(pixel)`, `stepped(by)` and `entered()`.
export function listen(canvas, view, on) {
  listenToPointers(canvas, view, on);
  // Until the map has been clicked, the wheel goes on scrolling the page.
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && document.activeElement !== canvas) return;
    event.preventDefault();
    view.zoom(2 ** (-event.deltaY / (event.deltaMode ? 6 : 200)), placeOf(event));
    on.moved();
  }, { passive: false });
  canvas.addEventListener("keydown", (event) => {
    const { key } = event;
    const others = { Home: on.fitted, Enter: on.entered, n: () => on.stepped(1), p: () => on.stepped(-1) };
    if (event.ctrlKey || event.metaKey || event.altKey || !(key in ARROWS || key in ZOOMS || key in others)) return;
    event.preventDefault();
    if (key in others) return others[key]();
    if (key in ARROWS) view.pan(...ARROWS[key].map((step) => step * KEY_PIXELS));
    else view.zoom(ZOOMS[key]);
    on.moved();
  });
}
