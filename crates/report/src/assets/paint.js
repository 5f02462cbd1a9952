// Draws one range of one view.

const COLOURS = { event: "#0072b2", undone: "#e67e00", rollback: "#f9cf9c", message: "#6b7785", violation: "#d00028" };
// Beyond this many, messages would only hide the events.
const MOST_MESSAGES = 2500;
// In fewer pixels than this, the detail of a large run would pass for a burst of events.
const NARROWEST_DETAIL = 150;

class Painter {
  constructor(canvas, view, range) {
    const ratio = window.devicePixelRatio;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [width * ratio, height * ratio];
    this.pen = canvas.getContext("2d");
    this.pen.scale(ratio, ratio);
    this.pen.font = "12px system-ui, sans-serif";
    const left = 34 + this.pen.measureText(count(view.rows)).width;
    this.plot = { left, top: 8, width: Math.max(width - left - 24, 1), height: height - 8 - 44 };
    this.view = view;
    this.range = range;
    this.unit = view.unit(range.right);
    this.rowHeight = this.plot.height / (range.bottom - range.top);
    const { from, until } = view.detailed;
    const detailWidth = this.x(Math.min(until, view.whole.right)) - this.x(Math.max(from, view.whole.left));
    this.hidesDetail = (from > 0 || until < Infinity) && detailWidth < Math.min(NARROWEST_DETAIL, this.plot.width / 2) &&
      range.right - range.left > 4 * view.grid.width;
    this.visible = this.hidesDetail ? [] : executions.filter((e) => view.isDetailed(e) && this.overlaps(e, e));
    this.legend = new Map();
    this.hidesMessages = false;
  }

  x(position) {
    const { range, plot } = this;
    return plot.left + ((position - range.left) / (range.right - range.left)) * plot.width;
  }

  y(row) {
    return this.plot.top + (row - this.range.top) * this.rowHeight;
  }

  // Where an execution is drawn. An undone one is lifted, or committed ones would hide it.
  point(execution) {
    const lift = execution.undone ? Math.min(this.rowHeight * 0.3, this.view.hasDurations ? 24 : 10) : 0;
    return [this.x(this.view.x(execution)), this.y(this.view.row(execution) + 0.5) - lift];
  }

  // The position and row under a pixel.
  at(x, y) {
    const { range, plot } = this;
    const position = range.left + ((x - plot.left) / plot.width) * (range.right - range.left);
    return [position, range.top + (y - plot.top) / this.rowHeight];
  }

  // Whether the box that two executions span reaches into the range.
  overlaps(a, b) {
    const { view, range } = this;
    const last = view.hasDurations ? Math.max(a.end, b.end) : Math.max(a.time, b.time);
    return last >= range.left && Math.min(view.x(a), view.x(b)) <= range.right &&
      Math.max(view.row(a), view.row(b)) + 0.5 >= range.top &&
      Math.min(view.row(a), view.row(b)) + 0.5 <= range.bottom;
  }

  paint() {
    const { pen, plot, view } = this;
    this.axes();
    const [from, until] = [view.detailed.from, view.detailed.until].map((edge) => this.x(edge));
    if (this.hidesDetail) {
      this.clipped(-Infinity, Infinity, () => this.overview());
    } else {
      if (view.detailed.from > 0) this.clipped(-Infinity, from, () => this.overview());
      this.clipped(until, Infinity, () => this.overview());
      this.clipped(-Infinity, Infinity, () => {
        if (!view.hasDurations) this.rollbacks();
        this.messages();
        this.executions();
      });
    }
    this.clipped(-Infinity, Infinity, () => this.violations());
    pen.strokeStyle = "#808890";
    pen.strokeRect(plot.left, plot.top, plot.width, plot.height);
  }

  clipped(left, right, draw) {
    const { pen, plot } = this;
    [left, right] = [Math.max(left, plot.left), Math.min(right, plot.left + plot.width)];
    if (left >= right) return;
    pen.save();
    pen.beginPath();
    pen.rect(left, plot.top, right - left, plot.height);
    pen.clip();
    draw();
    pen.restore();
  }

  line(x0, y0, x1, y1) {
    this.pen.beginPath();
    this.pen.moveTo(x0, y0);
    this.pen.lineTo(x1, y1);
    this.pen.stroke();
  }

  axes() {
    const { pen, plot, range, view, unit } = this;
    const bottom = plot.top + plot.height;
    pen.fillStyle = "#222830";
    pen.strokeStyle = "#e9ecef";
    pen.textAlign = "center";
    const most = Math.max(2, Math.floor(plot.width / 90));
    const times = ticks(range.left / unit.size, range.right / unit.size, most, 1 / unit.size);
    for (const time of times.values) {
      const x = this.x(time * unit.size);
      this.line(x, plot.top, x, bottom + 4);
      pen.fillText(toStep(time, times.step), x, bottom + 17);
    }
    pen.fillText(`${view.xName} (${unit.name})`, plot.left + plot.width / 2, bottom + 37);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText(view.rowName, -plot.top - plot.height / 2, 12);
    pen.restore();
    pen.textAlign = "right";
    for (const row of ticks(range.top - 0.5, range.bottom - 0.5, 24, 1).values) {
      const y = this.y(row + 0.5);
      this.line(plot.left - 4, y, plot.left + plot.width, y);
      pen.fillText(count(row), plot.left - 7, y + 4);
    }
  }

  // The counts, where single executions were not kept. A cell is split by the share undone.
  overview() {
    const { pen, view } = this;
    const { origin, width, band, columns } = view.grid;
    const gap = band === 1 && this.rowHeight > 12 ? this.rowHeight * 0.15 : 0;
    columns.forEach((column, at) => {
      const [left, right] = [at, at + 1].map((edge) => Math.round(this.x(origin + edge * width)));
      if (right < this.plot.left || left > this.plot.left + this.plot.width) return;
      for (let index = 0; 2 * index < column.length; index++) {
        const [committed, undone] = [column[2 * index], column[2 * index + 1]];
        if (committed + undone === 0) continue;
        const top = Math.round(this.y(index * band) + gap);
        const height = Math.round(this.y(Math.min((index + 1) * band, view.rows)) - gap) - top;
        const split = (height * committed) / (committed + undone);
        pen.globalAlpha = 0.1 + (0.9 * (committed + undone)) / view.fullest;
        pen.fillStyle = COLOURS.event;
        pen.fillRect(left, top, right - left, split);
        if (undone === 0) continue;
        pen.fillStyle = COLOURS.undone;
        pen.fillRect(left, top + split, right - left, height - split);
        this.legend.set("share of a cell rolled back", ["■", COLOURS.undone]);
      }
    });
    const span = `${Number((width / this.unit.size).toPrecision(3))} ${this.unit.name}`;
    const cell = `${counted(band, view.rowName)} by ${span}`;
    this.legend.set(`executions per cell of ${cell} (darkest: ${count(view.fullest)})`, ["■", COLOURS.event]);
  }

  rollbacks() {
    const { pen } = this;
    const half = Math.min(Math.max(this.rowHeight * 0.2, 0.5), 6);
    pen.fillStyle = COLOURS.rollback;
    for (const { from, to } of rollbacks.filter(({ from, to }) => this.overlaps(from, to))) {
      const [[right, y], [left]] = [this.point(from), this.point(to)];
      const neck = Math.min(left + 1.5 * half, right);
      pen.beginPath();
      pen.moveTo(left, y);
      for (const corner of [[neck, y - half], [right + half, y - half], [right + half, y + half], [neck, y + half]]) {
        pen.lineTo(...corner);
      }
      pen.fill();
      this.legend.set("rollback, to the time at its tip", ["◀", COLOURS.rollback]);
    }
  }

  // When only some rows are in view, so are only the messages to and from them.
  messages() {
    const { pen, view, range } = this;
    const isInView = (e) => view.row(e) + 0.5 >= range.top && view.row(e) + 0.5 <= range.bottom;
    const received = executions.filter((e) =>
      e.cause && view.row(e.cause) !== view.row(e) && view.isDetailed(e) &&
      this.overlaps(e.cause, e) && (isInView(e) || isInView(e.cause)));
    this.hidesMessages = received.length > MOST_MESSAGES;
    if (this.hidesMessages || received.length === 0) return;
    pen.save();
    pen.strokeStyle = COLOURS.message;
    pen.globalAlpha = Math.min(0.7, Math.max(0.15, 6 / Math.sqrt(received.length)));
    for (const execution of received) {
      const [x, y] = this.point(execution.cause);
      this.line(view.hasDurations ? this.x(execution.cause.end) : x, y, ...this.point(execution));
    }
    pen.restore();
    this.legend.set(`message to another ${view.rowName}`, ["╱", COLOURS.message]);
  }

  executions() {
    const { pen, view } = this;
    const radius = Math.min(3.5, Math.max(1, 110 / Math.sqrt(this.visible.length)));
    const half = Math.min(Math.max(this.rowHeight * 0.15, 1), 12);
    pen.save();
    pen.lineWidth = Math.max(1, radius / 2);
    for (const undone of [true, false]) {
      const colour = undone ? COLOURS.undone : COLOURS.event;
      const chosen = this.visible.filter((execution) => execution.undone === undone);
      pen.fillStyle = pen.strokeStyle = colour;
      for (const execution of chosen) {
        const [x, y] = this.point(execution);
        if (view.hasDurations) {
          pen.fillRect(x, y - half, Math.max(this.x(execution.end) - x, 0.7), 2 * half);
        } else if (undone) {
          this.line(x - radius, y - radius, x + radius, y + radius);
          this.line(x - radius, y + radius, x + radius, y - radius);
        } else {
          pen.beginPath();
          pen.arc(x, y, radius, 0, 2 * Math.PI);
          pen.fill();
        }
      }
      const symbol = view.hasDurations ? "▮" : undone ? "✕" : "●";
      if (chosen.length > 0) this.legend.set(undone ? "execution rolled back" : "committed event", [symbol, colour]);
    }
    pen.restore();
  }

  violations() {
    const { pen, view } = this;
    pen.strokeStyle = COLOURS.violation;
    pen.lineWidth = 2;
    for (const { before, after } of data.violations.filter(({ after }) => view.row(after) !== null)) {
      pen.setLineDash([5, 4]);
      this.line(...this.point(before), ...this.point(after));
      pen.setLineDash([]);
      for (const [witness, radius] of [[before, 4], [after, 8]]) {
        pen.beginPath();
        pen.arc(...this.point(witness), radius, 0, 2 * Math.PI);
        pen.stroke();
      }
      this.legend.set("violation: the large ring did not wait for the small", ["◯", COLOURS.violation]);
    }
  }

  // What is in view, in words.
  status() {
    const { view, range, unit } = this;
    const step = (range.right - range.left) / unit.size / 100;
    const [from, to] = [range.left, range.right].map((edge) => toStep(Math.max(edge, 0) / unit.size, step));
    const rows = `${count(Math.ceil(range.top - 0.5) + 0)} to ${count(Math.floor(range.bottom - 0.5))}`;
    const undone = this.visible.filter((execution) => execution.undone).length;
    const showing = `Showing ${view.xName} ${from} to ${to} (${unit.name}), ${view.rowName}s ${rows}. `;
    if (this.visible.length === 0 && this.legend.size > 0) return `${showing}Close-up goes to the stretch that has single events.`;
    return showing +
      `Drawn singly: ${counted(this.visible.length - undone, "committed event")}, ${count(undone)} rolled back.` +
      (this.hidesMessages ? " Zoom in to see messages." : "");
  }
}
