// Mouse, touch and keys.

const element = (id) => document.getElementById(id);

const DEGREES_PER_PIXEL = 0.4;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const SWITCH_KEYS = { c: "changes", s: "seams", l: "light" };

/** Lets the user change `state`, and calls `redraw` after each change. */
function listen(state, painter, firstCamera, redraw) {
  const canvas = element("view");
  const on = (target, name, handle) => target.addEventListener(name, (event) => {
    if (handle(event) !== false) redraw();
  }, { passive: false });
  const pixelOf = (event) => {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  const drag = ([right, down], isPan) => {
    if (isPan || state.isFlat) state.camera.pan([right, down], state.size);
    else state.camera.turn(-right * DEGREES_PER_PIXEL, down * DEGREES_PER_PIXEL);
  };
  // A close-up turns about the surface in its middle, which else would swing out of sight.
  const grip = () => {
    const { camera, size, isFlat } = state;
    if (camera.zoom > 1.5 && !isFlat) camera.move([0, 0, painter.heightInMiddle(camera, size)]);
  };
  const zoom = (factor, pixel = state.size.map((side) => side / 2)) =>
    state.camera.zoomAt(factor, pixel, state.size);
  const slide = (share) => { state.divider = clamp(share, 0, 1); };
  const reset = () => { state.camera = firstCamera(); };

  const pointers = new Map();
  on(canvas, "pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixelOf(event));
    grip();
    return false;
  });
  on(canvas, "pointermove", (event) => {
    const [from, to] = [pointers.get(event.pointerId), pixelOf(event)];
    if (!from) return false;
    const other = [...pointers.values()].find((pixel) => pixel !== from);
    pointers.set(event.pointerId, to);
    const step = to.map((x, i) => x - from[i]);
    if (!other) return drag(step, event.shiftKey || event.buttons > 1);
    const gap = ([x, y]) => Math.max(Math.hypot(x - other[0], y - other[1]), 1);
    drag(step.map((x) => x / 2), true);
    zoom(gap(to) / gap(from), to.map((x, i) => (x + other[i]) / 2));
  });
  canvas.addEventListener("lostpointercapture", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  on(canvas, "dblclick", (event) => zoom(3, pixelOf(event)));
  on(canvas, "wheel", (event) => {
    event.preventDefault();
    // Some browsers count lines, and a pinch on a touchpad comes as small steps with Ctrl.
    const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 5 : 1);
    zoom(Math.exp(-0.002 * clamp(pixels, -400, 400)), pixelOf(event));
  });

  const divider = element("divider");
  divider.addEventListener("pointerdown", (event) => divider.setPointerCapture(event.pointerId));
  on(divider, "pointermove", (event) =>
    divider.hasPointerCapture(event.pointerId) && slide(pixelOf(event)[0] / state.size[0]));
  for (const id of Object.values(SWITCH_KEYS)) on(element(id), "change", () => {});
  on(element("reset"), "click", reset);

  on(document, "keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return false;
    const { key } = event;
    const arrow = ARROWS[key];
    if (arrow && event.target === divider) slide(state.divider + 0.05 * arrow[0]);
    else if (arrow) {
      grip();
      drag(arrow.map((x) => 30 * x), event.shiftKey);
    } else if (key === "+" || key === "=") zoom(1.25);
    else if (key === "-") zoom(0.8);
    else if (key === "[" || key === "]") slide(state.divider + (key === "[" ? -0.05 : 0.05));
    else if (key === "b") slide(state.divider < 1 ? 1 : 0);
    else if (key === "0") reset();
    else if (key in SWITCH_KEYS) element(SWITCH_KEYS[key]).click();
    else return false;
    event.preventDefault();
  });
}
