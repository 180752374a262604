// The view, which the address holds; and what has been loaded for it.

const DEFAULTS = {
  by: "",
  key: "",
  flipped: false,
  file: -1,
  difference: true,
  style: "grey",
  gain: "auto",
  agc: 0,
  tpow: 2,
  clip: 0,
  low: 0,
  high: 0,
  tool: "zoom",
  zoom: [],
  box: [],
  curve: [],
  marks: [],
  channels: [],
  everywhere: false,
  picks: [],
};
const LONGEST = 50000; // characters of one value in the address
const areNumbers = (values, ...counts) =>
  Array.isArray(values) &&
  (!counts.length || counts.includes(values.length)) &&
  values.every(Number.isFinite);
const rowsOf =
  (...counts) =>
  (rows) =>
    rows.every((row) => areNumbers(row, ...counts));
const isBox = (box) => areNumbers(box, 4) && box[0] < box[1] && box[2] < box[3];
const CHECKS = {
  zoom: isBox,
  box: isBox,
  curve: rowsOf(2),
  marks: rowsOf(),
  channels: (values) => areNumbers(values),
  picks: rowsOf(3, 4),
};

export const view = {};
export const loaded = { job: null, gather: null, semblance: null };
const listeners = [];
let writing;

export function onChange(listener) {
  listeners.push(listener);
}

export function update(changes = {}) {
  Object.assign(view, changes);
  // Browsers limit how often the address may change.
  clearTimeout(writing);
  writing = setTimeout(writeAddress, 60);
  for (const listener of listeners) listener(changes);
}

function writeAddress() {
  const text = (value) => (typeof value === "string" ? value : JSON.stringify(value));
  const pairs = Object.entries(view)
    .filter(([name, value]) => text(value) !== text(DEFAULTS[name]) && text(value).length < LONGEST)
    .map(([name, value]) => `${name}=${text(value)}`);
  history.replaceState(null, "", `#${pairs.join("&")}`);
}

export function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const read = ([name, usual]) => {
    if (typeof usual === "string") return [name, given.get(name) ?? usual];
    try {
      const value = JSON.parse(given.get(name));
      const fits = typeof value === typeof usual && (CHECKS[name]?.(value) ?? true);
      return [name, fits ? value : usual];
    } catch {
      return [name, usual];
    }
  };
  return Object.fromEntries(Object.entries(DEFAULTS).map(read));
}

// The file that is flipped to, and that the difference is of: at first, the last.
export function chosenFile() {
  const count = loaded.job.files.length;
  return loaded.job.files[view.file] ? view.file : count - 1;
}

export const fileName = (at) => loaded.job.files[at].label;

// Cell n of a gather fills x from n to n + 1. Each column that is loaded stands for `step` cells.
export const acrossOf = (column) => loaded.gather.first + column * loaded.gather.step;
export const columnAt = (x) => (x - loaded.gather.first) / loaded.gather.step;

// The server leaves out those that are as in the last file.
export function headersOf(at) {
  const { versions } = loaded.gather;
  return { ...versions.at(-1).headers, ...versions[at].headers };
}

export const interval = () => loaded.job.dt ?? 1;

// What tells the server which gather is meant, and how it is filtered and gained.
export function query() {
  const amount = view.gain === "agc" ? agcSeconds() : view.tpow;
  const { by, key, gain, low, high } = view;
  return { by, key, gain, amount, low, high };
}

export function agcSeconds() {
  return view.agc || Number((125 * interval()).toPrecision(2));
}
