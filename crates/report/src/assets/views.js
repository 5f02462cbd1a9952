// The diagram's data, and its two choices of axes. Row r spans r to r + 1 on the vertical axis.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("diagram-data").textContent);

const executions = (() => {
  const columns = data.executions;
  let time = 0;
  const all = columns.id.map((id, at) => ({
    id,
    lp: columns.lp[at],
    worker: columns.worker[at],
    time: (time += columns.timeStep[at]),
    start: columns.start[at],
    end: columns.start[at] + columns.duration[at],
    undone: columns.undone[at] === 1,
  }));
  all.forEach((execution, at) => (execution.cause = all[columns.cause[at]]));
  return all;
})();

// A rollback shows as an LP going from an undone execution to one that is no later.
const rollbacks = (() => {
  const found = [];
  const latest = new Map();
  for (const to of [...executions].sort((a, b) => a.start - b.start)) {
    const from = latest.get(to.lp);
    if (from?.undone && to.time <= from.time) found.push({ from, to });
    latest.set(to.lp, to);
  }
  return found;
})();

function makeView(grid, view) {
  const end = grid.origin + grid.width * grid.columns.length;
  const margin = Math.max((end - grid.origin) * 0.01, end * 1e-12);
  const totals = grid.columns.flatMap((column) =>
    column.filter((_, at) => at % 2 === 0).map((committed, band) => committed + column[2 * band + 1]));
  const [from, until] = [grid.detailed[0], grid.detailed[1] ?? Infinity];
  return {
    ...view,
    grid,
    whole: { left: grid.origin - margin, right: end + margin, top: 0, bottom: view.rows },
    fullest: totals.reduce((a, b) => Math.max(a, b), 1),
    detailed: { from, until: Math.max(from, until) },
    isDetailed: (execution) => view.x(execution) >= from && view.x(execution) <= until,
  };
}

function wallUnit(nanoseconds) {
  const units = [["s", 1e9], ["ms", 1e6], ["µs", 1e3], ["ns", 1]];
  const [name, size] = units.find((unit) => nanoseconds >= unit[1]) ?? units[3];
  return { name, size };
}

const views = [
  makeView(data.byTime, {
    rows: data.lps,
    rowName: "LP",
    xName: "simulation time",
    unit: () => ({ name: "model units", size: data.ticksPerUnit }),
    x: (execution) => execution.time,
    row: (execution) => execution.lp,
  }),
  makeView(data.byWall, {
    rows: data.workers,
    rowName: "worker",
    xName: "wall time",
    unit: wallUnit,
    x: (execution) => execution.start,
    row: (execution) => execution.worker,
    hasDurations: true,
  }),
];

const count = (number) => number.toLocaleString("en-US");
const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

// Enough decimals to tell apart two numbers that differ by `step`.
function toStep(number, step) {
  return number.toFixed(Math.min(20, Math.max(0, -Math.floor(Math.log10(step) + 1e-9))));
}

// Multiples of 1, 2 or 5 times a power of ten, at most `most` of them, `least` or more apart.
function ticks(from, to, most, least) {
  const rough = Math.max((to - from) / most, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough * (1 - 1e-9));
  const first = Math.ceil(Math.max(from, 0) / step);
  const values = Array.from({ length: most + 1 }, (_, at) => (first + at) * step);
  return { step, values: values.filter((value) => value <= to) };
}
