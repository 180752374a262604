// Semblance, picks and NMO on a CMP. A pick is its CMP's place, a time and a velocity.
// The picks that are suggested for a CMP join the table only once they are kept or changed.

import { $, download, rounded } from "./dom.js";
import { pointTool, toSample } from "./editing.js";
import { drawLine, interpolated, ticks } from "./frame.js";
import { edit } from "./history.js";
import { complain, get } from "./server.js";
import { addTool, filePanel, gained, tracePanel } from "./stage.js";
import { interval, loaded, onChange, query, update, view } from "./state.js";
import { drawPixels, palette, valueAt } from "./traces.js";

const STRETCH = 1.5; // as in stack
const HEAT = palette([12, 10, 40], [90, 30, 120], [205, 65, 85], [250, 160, 50], [252, 250, 190]);
let asked = null;

const isShown = () => view.tool === "velocity" && Boolean(loaded.gather?.place);
const table = () => view.picks.filter((pick) => pick.length === loaded.job.placeKeys.length + 2);
const placeOf = (pick) => String(pick.slice(0, -2));
const isHere = (pick) => placeOf(pick) === String(loaded.gather.place);
const kept = () => view.picks.filter(isHere).map((pick) => pick.slice(-2));
const suggested = () =>
  (loaded.semblance?.picks ?? []).map(([time, speed]) => [toSample(time), rounded(speed)]);
const picks = () => (kept().length ? kept() : suggested());

function save(own, gesture) {
  const others = view.picks.filter((pick) => !isHere(pick));
  const all = [...others, ...own.map((pick) => [...loaded.gather.place, ...pick])];
  const inOrder = (one, other) => one.map((value, at) => value - other[at]).find(Boolean) ?? 0;
  edit({ picks: all.sort(inOrder) }, gesture);
}

// From a file of the user's, or else that of --velocity. It replaces the CMPs that it has.
export async function loadTable(file) {
  const found = await get("picks", file ? { name: file.name } : {}, { body: file });
  if (!found) return;
  const places = new Set(found.picks.map(placeOf));
  const picks = [...view.picks.filter((pick) => !places.has(placeOf(pick))), ...found.picks];
  (file ? edit : update)({ picks });
}

function corrected(samples) {
  const { traces, samples: count, starts, offsets } = loaded.gather;
  const [own, flat] = [picks(), new Float32Array(samples.length)];
  if (!own.length) return flat;
  const speeds = new Map();
  for (let trace = 0; trace < traces; trace++) {
    const [start, values] = [starts[trace], samples.subarray(trace * count, (trace + 1) * count)];
    const speedAt = (_, at) => interpolated(own, start + at * interval());
    if (!speeds.has(start)) speeds.set(start, Array.from({ length: count }, speedAt));
    speeds.get(start).forEach((speed, at) => {
      const time = start + at * interval();
      const arrival = Math.hypot(time, offsets[trace] / speed);
      const value = arrival > STRETCH * time ? 0 : valueAt(values, (arrival - start) / interval());
      flat[trace * count + at] = value || 0;
    });
  }
  return flat;
}

// Across it runs the logarithm of velocity.
function semblancePanel() {
  const { values, times, speeds } = loaded.semblance;
  const unit = `${loaded.job.unit || "units"}/s`;
  const fill = (pixels) => pixels.set(values.flat().map((value) => HEAT[Math.round(2.55 * value)]));
  return {
    title: "Semblance",
    name: `RMS velocity (${unit})`,
    across: speeds.map(Math.log),
    marks: (frame) => ticks(...speeds, frame.width / 45).map((speed) => [Math.log(speed), speed]),
    describe: (x) => `velocity ${rounded(Math.exp(x))} ${unit}`,
    draw(context, frame) {
      const [top, bottom] = times.map((time) => frame.down(time));
      const place = [frame.left, top, frame.width, bottom - top];
      context.imageSmoothingEnabled = true;
      frame.within(context, () =>
        drawPixels(context, values[0].length, values.length, fill, place),
      );
    },
  };
}

const pixelOf = (frame, [time, speed]) => [frame.across(Math.log(speed)), frame.down(time)];

addTool("velocity", {
  ...pointTool({
    takes: (panel) => !panel.hasTraces,
    points: picks,
    save,
    pointAt: ({ x, time }) => [toSample(Math.max(time, 0)), rounded(Math.exp(x))],
    handles: (frame) => picks().map((pick) => [pick, pixelOf(frame, pick)]),
  }),
  panels() {
    if (!isShown() || !loaded.semblance) return null;
    const last = loaded.gather.files.length - 1;
    const title = picks().length ? "After NMO" : "No NMO without a pick";
    return [filePanel(last), semblancePanel(), tracePanel(title, last, corrected(gained(last)))];
  },
  over(context, { frame, hasTraces }) {
    if (hasTraces || !picks().length) return;
    const [own, ends] = [picks(), frame.span.slice(2)];
    const line = [[Math.min(ends[0], own[0][0]), own[0][1]], ...own, [ends[1], own.at(-1)[1]]];
    const [points, handles] = [line, own].map((rows) => rows.map((row) => pixelOf(frame, row)));
    drawLine(context, kept().length ? "#00b4e0" : "#8a94a3", points, handles);
  },
});

onChange(async () => {
  const count = new Set(table().map(placeOf)).size;
  const isKept = isShown() && kept().length > 0;
  const here = isKept ? "This CMP is in it." : "This CMP is not; grey picks are only suggested.";
  $("picked").textContent = `The table has ${table().length} picks on ${count} CMP(s). ${here}`;
  $("download").disabled = !count;
  $("keep").disabled = isKept || !suggested().length;
  $("drop").disabled = !isKept;
  const wanted = isShown() ? loaded.gather.label : null;
  if (wanted === asked) return;
  [asked, loaded.semblance] = [wanted, null];
  if (!wanted) return complain("semblance");
  const semblance = await get("semblance", query());
  if (wanted !== asked || !semblance) return;
  loaded.semblance = semblance;
  return update();
});

$("keep").onclick = () => save(suggested());
$("drop").onclick = () => save([]);
$("load").onclick = () => $("table").click();
$("table").onchange = async ({ target }) => {
  await loadTable(target.files[0]);
  target.value = "";
};
$("download").onclick = () => {
  const header = [...loaded.job.placeKeys, "time_s", "velocity"];
  const lines = [header, ...table(), []].map((row) => row.join(","));
  download(new Blob([lines.join("\n")], { type: "text/csv" }), "velocity.csv");
};
