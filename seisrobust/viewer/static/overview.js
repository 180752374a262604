// The charts of the whole survey, and the list of gathers to look at first.

import { axis, chart, COLOURS, heat } from "./charts.js";
import { $, element } from "./dom.js";
import { get } from "./server.js";
import { chosenFile, fileName, loaded, onChange } from "./state.js";

let overview = null;
let go = null;
let shown = "";
let listed = "";
let due;

export async function refreshOverview(goTo) {
  go = goTo;
  // Plotly would drop the cells that have no pixel.
  const size = { columns: $("rms").clientWidth - 110, rows: $("rms").clientHeight - 50 };
  const found = await get("overview", size);
  if (!found?.places) return;
  overview = found;
  listFindings();
  drawSoon();
}

function listFindings() {
  const item = ({ key, label, kind, detail, row }) => {
    const by = Object.keys(key).join();
    const where = row === null ? { by, key: Object.values(key).join() } : { by, row };
    const name = kind === "job" ? "the whole job" : label;
    const parts = [element("b", { className: kind }, kind), name, element("small", {}, detail)];
    const onclick = () => kind !== "job" && go(where);
    return element("li", {}, element("button", { value: name, onclick }, ...parts));
  };
  const { findings } = overview;
  const isDone = loaded.job.progress === 1;
  const now = JSON.stringify([findings, isDone]);
  if (now === listed) return;
  listed = now;
  const none = element("p", { className: "quiet" }, isDone ? "Nothing stands out." : "Looking…");
  const items = new DocumentFragment();
  for (const finding of findings) items.append(item(finding));
  $("findings").replaceChildren(findings.length ? items : none);
  $("found").textContent = findings.length || "";
  markCurrent();
}

// Returns the entries for the gather in view.
function markCurrent() {
  for (const button of $("findings").querySelectorAll("[aria-current]")) button.ariaCurrent = null;
  const own = [...$("findings").querySelectorAll("button")].filter(
    (button) => button.value === loaded.gather?.label,
  );
  for (const button of own) button.ariaCurrent = "true";
  return own;
}

function follow() {
  const own = markCurrent();
  if (!own.includes(document.activeElement)) own[0]?.scrollIntoView({ block: "nearest" });
}

// Gathers lie in the order in which they were measured, and are labelled with their first key.
function alongLine() {
  const { by, places, keys } = overview;
  const some = [...places.keys()].filter((at) => at % Math.ceil(places.length / 7) === 0);
  const marks = { tickvals: some.map((at) => places[at]), ticktext: some.map((at) => keys[at]) };
  const range = [-0.5, places.at(-1) + 0.5];
  const isOwnOrder = by.length && loaded.gather?.by.join() === by.join();
  const here = {
    type: "line",
    x0: loaded.gather?.at,
    x1: loaded.gather?.at,
    yref: "paper",
    y0: 0,
    y1: 1,
  };
  return {
    xaxis: axis(by[0] ?? "part", { ...marks, range, showgrid: false }),
    shapes: isOwnOrder ? [{ ...here, line: { color: "#e8590c", width: 1.5 } }] : [],
  };
}

function toPlace({ x }) {
  const { by, places, rows } = overview;
  return go(by.length ? { by: by.join(), at: x } : { by: "", row: rows[places.indexOf(x)] ?? 0 });
}

function drawRms() {
  if (!$("rms-of").options.length) {
    $("rms-of").append(
      ...Object.keys(overview.rms).map((value) => element("option", { value }, fileName(value))),
    );
  }
  const z = overview.rms[$("rms-of").value].map((column) =>
    overview.traces.map((_, at) => column[at] ?? null),
  );
  const levels = Int16Array.from(z.flat().filter((level) => level !== null)).sort();
  const [low, high] = [0.01, 0.99].map((share) => levels[Math.floor(share * levels.length)]);
  const picture = heat({
    x: overview.places.slice(0, z.length),
    y: overview.traces,
    z,
    zmin: low - 1,
    zmax: high + 1,
    colorscale: "Viridis",
    hovertemplate: "trace %{y}: %{z} dB<extra></extra>",
  });
  chart(
    $("rms"),
    [picture],
    { ...alongLine(), yaxis: axis("trace", { showgrid: false }) },
    toPlace,
  );
}

function drawChanges() {
  const other = chosenFile() || overview.changes.length;
  const changes = overview.changes[other - 1];
  $("line-box").hidden = !changes;
  if (!changes) return;
  $("line-of").textContent = fileName(other);
  const hover = { hovertemplate: "%{text}: %{y:.3f}<extra></extra>", text: overview.labels };
  const line = (name, y, color) => ({
    ...hover,
    name,
    x: overview.places,
    y,
    mode: overview.places.length > 100 ? "lines" : "lines+markers",
    marker: { size: 2 },
    line: { width: 1.2, color },
  });
  const warnings = {
    name: "warned of",
    x: overview.warned,
    y: overview.warned.map(() => 0),
    mode: "markers",
    marker: { symbol: "triangle-up", size: 8, color: "#b3261e" },
    hoverinfo: "name",
  };
  const series = [
    line("removed, under a gain", changes.removed_under_gain, COLOURS[1]),
    line("leakage", changes.leakage, COLOURS[3]),
    warnings,
  ];
  chart(
    $("line"),
    series,
    { ...alongLine(), yaxis: axis("share", { rangemode: "tozero" }) },
    toPlace,
  );
}

function drawMap() {
  const { sources, receivers } = overview.map;
  $("map-box").hidden = !sources.x.length && !receivers.x.length;
  if ($("map-box").hidden) return;
  const dots = (name, { x, y, rows }, marker) => ({
    name,
    x,
    y,
    customdata: rows,
    mode: "markers",
    marker,
  });
  const headers = loaded.gather?.versions.at(-1).headers ?? {};
  const own = (x, y, size) => {
    const values = (key) => headers[key] ?? loaded.gather?.rows.map(() => 0);
    const points = headers[x] || headers[y] ? { x: values(x), y: values(y) } : {};
    return {
      ...dots("", points, { size, color: "#f59f00" }),
      showlegend: false,
      hoverinfo: "skip",
    };
  };
  const series = [
    own("gx", "gy", 7),
    dots("receivers", receivers, { size: 3, color: COLOURS[1] }),
    dots("sources", sources, { size: 4, color: "#b3261e", symbol: "diamond" }),
    own("sx", "sy", 9),
  ];
  const unit = loaded.job.unit && ` (${loaded.job.unit})`;
  const layout = {
    xaxis: axis(`x${unit}`, { nticks: 4 }),
    yaxis: axis(`y${unit}`, { scaleanchor: "x", nticks: 4 }),
  };
  chart($("map"), series, layout, ({ customdata: row, curveNumber }) => {
    const by = curveNumber === 1 ? "gx,gy" : "fldr";
    go({ by: loaded.job.sortings.some(([keys]) => keys.join() === by) ? by : "", row });
  });
}

function drawCharts() {
  if (!overview || !$("overview").open) return;
  drawChanges();
  drawMap();
  drawRms();
}

// The charts wait until a gather has been on show for a moment, so that they slow no one.
function drawSoon() {
  clearTimeout(due);
  due = setTimeout(drawCharts, 500);
}

onChange(() => {
  const now = JSON.stringify([loaded.gather?.label, loaded.job && chosenFile()]);
  if (now === shown) return;
  shown = now;
  follow();
  drawSoon();
});
$("rms-of").onchange = drawRms;
$("overview").ontoggle = () => go && refreshOverview(go);
