// Puts the page together. Every name from a file goes in as text, and never as markup.

/** Changes that cover more of the first view than this need no marks to be found. */
const MOST_MARKED = 0.5;

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

const sizeOf = (canvas) => [canvas.clientWidth, canvas.clientHeight].map((side) => Math.max(side, 1));

function showWords({ title, command, lines }) {
  document.title = element("title").textContent = title;
  Object.assign(element("command"), { textContent: command, hidden: !command });
  for (const { kind, text } of lines) add(element("report"), "li", text, kind);
}

function showLegends(sides, arrays) {
  sides.forEach(({ legend }, index) => {
    if (!legend || (index && JSON.stringify(legend) === JSON.stringify(sides[0].legend))) return;
    const box = add(element("legends"), "div", legend.title, index ? "legend second" : "legend");
    const ramp = arrays[legend.ramp];
    if (ramp) {
      const bar = Object.assign(add(box, "canvas"), { width: ramp.length / 3, height: 1 });
      const pixels = new ImageData(bar.width, 1);
      pixels.data.fill(255);
      ramp.forEach((tone, i) => { pixels.data[i + Math.floor(i / 3)] = tone; });
      bar.getContext("2d").putImageData(pixels, 0, 0);
      const ends = add(box, "div", "", "ends");
      for (const end of legend.ends) add(ends, "span", end);
    }
    const entries = add(box, "div", "", "entries");
    for (const { name, color } of legend.entries) {
      const entry = add(entries, "span");
      add(entry, "i").style.background = `rgb(${color})`;
      entry.append(name);
    }
    if (legend.more) add(entries, "span", legend.more);
  });
}

function showControls(page, isFlat) {
  const offer = (id, isOffered) => {
    element(id).disabled = !isOffered;
    element(id).parentElement.hidden = !isOffered;
  };
  offer("changes", page.spots !== null);
  offer("seams", page.sides.some((side) => side.seams));
  offer("light", !isFlat);
  element("light").checked = page.isLit;
  if (page.isCompared && page.spots === null) {
    element("changes").parentElement.hidden = false;
    element("changes-name").textContent = "No changes";
  }
  const hints = [isFlat ? "Drag to move" : "Drag to turn, with Shift or two fingers to move", "scroll or pinch to zoom"];
  if (page.sides.length > 1) {
    element("divider").hidden = false;
    for (const side of page.sides) add(element("names"), "span", side.name);
    hints.push("slide the divider, or press B, to compare");
  }
  element("hint").textContent = `${hints.join("; ")}.`;
}

/** The `usual` angles, unless others show clearly more of the changes. */
function anglesFacingChanges(painter, usual) {
  const others = [[0, 80], [0, -80]];
  for (let i = 0; i < 12; i++) others.push([usual[0] + 30 * i + 30, i % 2 ? -25 : 20]);
  const score = (angles) => painter.changesSeen(new Camera(angles)).score;
  let best = { angles: usual, score: 1.3 * score(usual) };
  for (const angles of others) {
    // A model is harder to recognise from below.
    const own = score(angles) * (angles[1] < 0 ? 0.7 : 1);
    if (own > best.score) best = { angles, score: own };
  }
  return best.angles;
}

/** Where the divider halves the changes. It would hide a small one, so it stands before that. */
function dividerAmongChanges(painter, { camera, size }) {
  const GAP = 24;
  const columns = painter.changedColumns(camera, size);
  if (!columns.length) return 0.5;
  const middle = columns[columns.length >> 1];
  const column = columns.at(-1) - columns[0] < GAP ? middle - GAP : middle;
  return clamp(column / size[0], 0.1, 0.9);
}

async function main() {
  const page = JSON.parse(element("page").textContent);
  showWords(page);
  const canvas = element("view");
  const gl = canvas.getContext("webgl2");
  if (!gl) throw new Error("This page needs WebGL 2, which this browser lacks or has turned off. Try another browser, or ask for a .png instead.");
  if (!window.DecompressionStream) throw new Error("This browser is too old for this page. Try a newer one, or ask for a .png instead.");
  canvas.addEventListener("webglcontextlost", () => say("The graphics card has dropped this page. Load it again."));

  const arrays = await unpackArrays();
  const painter = new Painter(gl, page, arrays);
  const isFlat = page.sides.every((side) => side.isImage);
  showControls(page, isFlat);
  showLegends(page.sides, arrays);

  const positions = [...new Set(painter.sides.flatMap((side) => side.positions))];
  let angles = isFlat ? [0, 0] : page.view ?? usualAngles(positions);
  if (painter.spots && !isFlat && !page.view) angles = anglesFacingChanges(painter, angles);
  const firstCamera = () => new Camera(angles).frame(positions);
  const state = { camera: firstCamera(), divider: 0.5, isFlat, size: sizeOf(canvas) };
  if (painter.spots && (page.showsChanges || painter.changesSeen(new Camera(angles)).share < MOST_MARKED)) {
    element("changes").checked = true;
    state.divider = dividerAmongChanges(painter, state);
  }

  let isDue = false;
  const draw = () => {
    isDue = false;
    state.size = sizeOf(canvas);
    const [width, height] = state.size.map((side) => Math.ceil(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    element("divider").style.left = `${100 * state.divider}%`;
    element("divider").setAttribute("aria-valuenow", Math.round(100 * state.divider));
    [...element("names").children].forEach((name, i) => {
      name.style.visibility = state.divider === i ? "hidden" : "";
    });
    const [changes, seams, light] = ["changes", "seams", "light"].map((id) => element(id).checked);
    painter.paint({ ...state, changes, seams, light });
  };
  const redraw = () => {
    if (!isDue) requestAnimationFrame(draw);
    isDue = true;
  };
  draw();
  listen(state, painter, firstCamera, redraw);
  new ResizeObserver(redraw).observe(canvas);
  say("");
}

function say(text) {
  Object.assign(element("message"), { textContent: text, hidden: !text });
  document.body.dataset.state = text ? "failed" : "ready";
}

main().catch((error) => say(error.message));
