// The view, which the address holds; and what has been loaded for it.

const DEFAULTS = {
  by: "",
  key: "",
  part: 0,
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
  everywhere: false,
  picks: [],
};
const areNumbers = (values, count) =>
  Array.isArray(values) && values.length === count && values.every(Number.isFinite);
const rowsOf = (count) => (rows) => rows.every((row) => areNumbers(row, count));
const isBox = (box) => areNumbers(box, 4) && box[0] < box[1] && box[2] < box[3];
const CHECKS = { zoom: isBox, box: isBox, curve: rowsOf(2), marks: rowsOf(2), picks: rowsOf(3) };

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
    .filter(([name, value]) => text(value) !== text(DEFAULTS[name]))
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

export function fileName(at) {
  const names = loaded.job.files.map((file) => file.name);
  const short = names.map((name) => name.replace(/.*\/(?=.)/, ""));
  return new Set(short).size < new Set(names).size ? names[at] : short[at];
}

export const interval = () => loaded.job.dt ?? 1;

// What tells the server which gather is meant, and how it is filtered and gained.
export function query() {
  const amount = view.gain === "agc" ? agcSeconds() : view.tpow;
  const { by, key, part, gain, low, high } = view;
  return { by, key, part, gain, amount, low, high };
}

export function agcSeconds() {
  return view.agc || Number((125 * interval()).toPrecision(2));
}
