// Zooming, panning and the tooltip.

const canvas = element("canvas");
const CLOSE_UP = { executions: 400, rows: 24 };
let view = views[0];
let painter;
let drag = null;
let violationsShown = 0;

// Moves `from`..`to` inside `least`..`most`, and keeps it at least `shortest` long.
function confine(from, to, least, most, shortest) {
  const length = Math.min(Math.max(to - from, shortest), most - least);
  const start = Math.min(Math.max((from + to - length) / 2, least), most - length);
  return [start, start + length];
}

function show(range) {
  const { whole } = view;
  const shortest = Math.max(4, whole.right * 1e-12);
  const [left, right] = confine(range.left, range.right, whole.left, whole.right, shortest);
  const [top, bottom] = confine(range.top, range.bottom, whole.top, whole.bottom, 2);
  painter = new Painter(canvas, view, { left, right, top, bottom });
  painter.paint();
  element("status").textContent = painter.status();
  element("tip").hidden = true;
  element("legend").replaceChildren(...[...painter.legend].reverse().map(([name, [symbol, colour]]) => {
    const [item, mark] = ["li", "b"].map((tag) => document.createElement(tag));
    mark.textContent = symbol;
    mark.style.color = colour;
    item.append(mark, name);
    return item;
  }));
}

// Few rows are all kept in view while time is magnified.
function zoom(factor, [position, row] = centre()) {
  const { left, right, top, bottom } = painter.range;
  const rowFactor = factor < 1 && bottom - top <= CLOSE_UP.rows ? 1 : factor;
  show({
    left: position + (left - position) * factor,
    right: position + (right - position) * factor,
    top: row + (top - row) * rowFactor,
    bottom: row + (bottom - row) * rowFactor,
  });
}

function centre() {
  const { left, right, top, bottom } = painter.range;
  return [(left + right) / 2, (top + bottom) / 2];
}

// By shares of the range's width and height.
function pan({ left, right, top, bottom }, across, down) {
  const [x, y] = [(right - left) * across, (bottom - top) * down];
  show({ left: left + x, right: right + x, top: top + y, bottom: bottom + y });
}

// Few enough executions to tell apart, around a rolled-back one if there is any.
function closeUp() {
  const detailed = executions.filter(view.isDetailed).sort((a, b) => view.x(a) - view.x(b));
  if (detailed.length === 0) return;
  const undone = detailed.filter((execution) => execution.undone);
  const focus = undone[undone.length >> 1] ?? detailed[detailed.length >> 1];
  const row = view.row(focus);
  const [top, bottom] = confine(row, row, 0, view.rows, CLOSE_UP.rows);
  const inRows = detailed.filter((e) => view.row(e) + 0.5 >= top && view.row(e) + 0.5 <= bottom);
  const at = inRows.indexOf(focus);
  const [first, end] = confine(at, at, 0, inRows.length, CLOSE_UP.executions);
  const [left, right] = [inRows[first], inRows[end - 1]].map(view.x);
  const margin = (right - left) * 0.01;
  show({ left: left - margin, right: Math.min(right + margin, view.detailed.until), top, bottom });
}

function nextViolation() {
  const { before, after, text } = data.violations[violationsShown++ % data.violations.length];
  if (view.row(after) === null) view = views[(element("view").selectedIndex = 0)];
  const [left, right] = [before, after].map(view.x).sort((a, b) => a - b);
  const [top, bottom] = [before, after].map(view.row).sort((a, b) => a - b);
  const margin = 2 * (right - left || view.grid.width);
  show({ left: left - margin, right: right + margin, top: top - 4, bottom: bottom + 5 });
  element("status").textContent += ` ${text}`;
}

function describe(execution) {
  const wall = (nanoseconds) => `${count(nanoseconds)} ns`;
  const time = (e) => `LP ${e.lp}, time ${e.time / data.ticksPerUnit}`;
  return `Event ${execution.id}${execution.undone ? ", rolled back" : ""}\n${time(execution)}\n` +
    `Worker ${execution.worker}, at ${wall(execution.start)} for ${wall(execution.end - execution.start)}` +
    (execution.cause ? `\nSent from ${time(execution.cause)}` : "");
}

function describeAt(x, y) {
  const distance = (execution) => {
    const [left, middle] = painter.point(execution);
    const right = view.hasDurations && execution.end ? painter.x(execution.end) : left;
    return Math.hypot(Math.max(left - x, x - right, 0), middle - y);
  };
  const violation = data.violations.find(({ after }) => view.row(after) !== null && distance(after) < 9);
  if (violation) return violation.text;
  const near = painter.visible.filter((execution) => distance(execution) < 9);
  if (near.length > 0) return describe(near.reduce((a, b) => (distance(b) < distance(a) ? b : a)));

  const [position, row] = painter.at(x, y);
  const { origin, width, band, columns } = view.grid;
  if (!painter.hidesDetail && position >= view.detailed.from && position <= view.detailed.until) return "";
  const at = 2 * Math.floor(row / band);
  const column = columns[Math.floor((position - origin) / width)];
  return column?.[at] === undefined ? "" : `${count(column[at])} committed, ${count(column[at + 1])} rolled back`;
}

function pixel(event) {
  const box = canvas.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

canvas.addEventListener("pointerdown", (event) => {
  if (event.button === 0) drag = { from: pixel(event), range: painter.range, pans: event.shiftKey };
});

canvas.addEventListener("pointermove", (event) => {
  const [x, y] = pixel(event);
  if (drag?.pans) {
    pan(drag.range, (drag.from[0] - x) / painter.plot.width, (drag.from[1] - y) / painter.plot.height);
  } else if (drag) {
    const { pen } = painter;
    drag.picture ??= pen.getImageData(0, 0, canvas.width, canvas.height);
    pen.putImageData(drag.picture, 0, 0);
    pen.fillStyle = "#22283030";
    pen.fillRect(...drag.from, x - drag.from[0], y - drag.from[1]);
  } else {
    const tip = element("tip");
    tip.textContent = describeAt(x, y);
    tip.hidden = tip.textContent === "";
    tip.style.left = `${Math.max(0, Math.min(x + 14, canvas.clientWidth - 340))}px`;
    tip.style.top = `${canvas.offsetTop + y + 14}px`;
  }
});

// On the window, so that a drag may end outside the canvas. A flat box zooms one axis only.
window.addEventListener("pointerup", (event) => {
  if (drag && !drag.pans) {
    const [from, to] = [drag.from, pixel(event)];
    const corners = [painter.at(...from), painter.at(...to)];
    const span = (axis) => corners.map((corner) => corner[axis]).sort((a, b) => a - b);
    const range = { ...drag.range };
    if (Math.abs(to[0] - from[0]) > 8) [range.left, range.right] = span(0);
    if (Math.abs(to[1] - from[1]) > 8) [range.top, range.bottom] = span(1);
    show(range);
  }
  drag = null;
});

canvas.addEventListener("pointercancel", () => {
  drag = null;
  show(painter.range);
});

// A plain scroll is left to the page. A pinch on a touchpad comes as a scroll with Ctrl.
canvas.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom(event.deltaY > 0 ? 1.25 : 0.8, painter.at(...pixel(event)));
}, { passive: false });

canvas.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: [-0.2, 0], ArrowRight: [0.2, 0], ArrowUp: [0, -0.2], ArrowDown: [0, 0.2] }[event.key];
  if (!step) return;
  event.preventDefault();
  pan(painter.range, ...step);
});

canvas.addEventListener("pointerleave", () => (element("tip").hidden = true));
canvas.addEventListener("dblclick", () => show(view.whole));
window.addEventListener("resize", () => show(painter.range));
element("view").addEventListener("change", (event) => show((view = views[event.target.selectedIndex]).whole));
element("zoom-in").addEventListener("click", () => zoom(0.5));
element("zoom-out").addEventListener("click", () => zoom(2));
element("whole").addEventListener("click", () => show(view.whole));
element("close-up").addEventListener("click", closeUp);
element("next-violation").addEventListener("click", nextViolation);
element("next-violation").hidden = data.violations.length === 0;
show(view.whole);
