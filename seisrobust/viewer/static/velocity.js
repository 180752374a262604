// Semblance, picks and NMO on a CMP. A pick is its cdp, time and velocity.

import { $, download, rounded } from "./dom.js";
import { pointTool, toSample } from "./editing.js";
import { drawLine, interpolated, ticks } from "./frame.js";
import { complain, get } from "./server.js";
import { addTool, filePanel, gained, tracePanel } from "./stage.js";
import { interval, loaded, onChange, query, update, view } from "./state.js";
import { drawPixels, palette, valueAt } from "./traces.js";

const STRETCH = 1.5; // as in stack
const HEAT = palette([12, 10, 40], [90, 30, 120], [205, 65, 85], [250, 160, 50], [252, 250, 190]);
let asked = null;

const cdp = () => loaded.gather.key.cdp;
const isShown = () => view.tool === "velocity" && loaded.gather && cdp() !== undefined;
const picks = () => view.picks.filter((pick) => pick[0] === cdp()).map((pick) => pick.slice(1));

function save(own) {
  const others = view.picks.filter((pick) => pick[0] !== cdp());
  const all = [...others, ...own.map((pick) => [cdp(), ...pick])];
  update({ picks: all.sort((one, other) => one[0] - other[0] || one[1] - other[1]) });
}

function pickAgain() {
  save(loaded.semblance.picks.map(([time, speed]) => [toSample(time), rounded(speed)]));
}

function corrected(samples) {
  const { traces, samples: count, starts, offsets } = loaded.gather;
  const [own, flat] = [picks(), new Float32Array(samples.length)];
  if (!own.length) return samples;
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
    return [filePanel(last), semblancePanel(), tracePanel("After NMO", corrected(gained(last)))];
  },
  over(context, { frame, hasTraces }) {
    if (hasTraces || !picks().length) return;
    const [own, ends] = [picks(), frame.span.slice(2)];
    const line = [[Math.min(ends[0], own[0][0]), own[0][1]], ...own, [ends[1], own.at(-1)[1]]];
    const [points, handles] = [line, own].map((rows) => rows.map((row) => pixelOf(frame, row)));
    drawLine(context, "#00b4e0", points, handles);
  },
});

onChange(async () => {
  const count = new Set(view.picks.map((pick) => pick[0])).size;
  $("picked").textContent =
    `The table has ${view.picks.length} picks on ${count} CMP(s). Each CMP that you open is added.`;
  $("download").disabled = !count;
  $("pick-again").disabled = !loaded.semblance;
  const wanted = isShown() ? loaded.gather.label : null;
  if (wanted === asked) return;
  [asked, loaded.semblance] = [wanted, null];
  if (!wanted) return complain("semblance");
  const semblance = await get("semblance", query());
  if (wanted !== asked || !semblance) return;
  loaded.semblance = semblance;
  return picks().length ? update() : pickAgain();
});

$("pick-again").onclick = pickAgain;
$("download").onclick = () => {
  const lines = ["cdp,time_s,velocity", ...view.picks.map((pick) => pick.join(",")), ""];
  download(new Blob([lines.join("\n")], { type: "text/csv" }), "velocity.csv");
};
