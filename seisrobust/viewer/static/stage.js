// The panels on the canvas, and what the mouse does on them.

import { $, clamp, download, element, rounded } from "./dom.js";
import { Frame, MARGIN } from "./frame.js";
import {
  chosenFile,
  columnAt,
  fileName,
  headersOf,
  interval,
  loaded,
  update,
  view,
} from "./state.js";
import { drawTraces, traceAxisName, traceMarks } from "./traces.js";

const canvas = $("stage");
const backdrop = document.createElement("canvas"); // the panels, without what lies over them
const tools = {};
let panels = [];
let drawn = "";
let drag = null;
let isDue = false;
let pointer = null; // its pixel, while it is over the canvas

// A tool may have `panels`, and `over` to draw on one. Its `start` gives what a drag does.
export function addTool(name, tool) {
  tools[name] = tool;
}

// The traces of one file, or the first file `less` that one.
export function gained(at, isRemoved = false) {
  const { files, gain, differences } = loaded.gather;
  if (!gain) return isRemoved ? differences[at - 1] : files[at];
  const made = (loaded.gather.made ??= {});
  const own = (value, n) => (isRemoved ? files[0][n] - value : value) * gain[n];
  return (made[[at, isRemoved]] ??= files[at].map(own));
}

// Its times and headers are those of a `file`.
export function tracePanel(title, file, samples, amplitude) {
  return {
    title,
    file,
    amplitude,
    hasTraces: true,
    name: traceAxisName(),
    marks: traceMarks,
    draw: (context, frame) => drawTraces(context, frame, samples, loaded.gather.versions[file]),
  };
}

export function filePanel(at) {
  return tracePanel(fileName(at), at, gained(at), (n) => loaded.gather.files[at][n]);
}

function usualPanels() {
  const { files } = loaded.gather;
  const shown = view.flipped ? [filePanel(chosenFile())] : files.map((_, at) => filePanel(at));
  if (!view.difference || files.length < 2) return shown;
  const other = chosenFile() || files.length - 1;
  const title = `${fileName(0)} − ${fileName(other)}`;
  const amplitude = (n) => files[0][n] - files[other][n];
  return [...shown, tracePanel(title, other, gained(other, true), amplitude)];
}

function whole() {
  const { versions, cells, samples } = loaded.gather;
  const starts = versions.flatMap((each) => each.starts);
  return [0, cells, Math.min(...starts), Math.max(...starts) + (samples - 1 || 1) * interval()];
}

// The zoom is kept from gather to gather, unless it would show nothing of this one.
function span() {
  const [all, { zoom }] = [whole(), view];
  const across = zoom[0] < all[1] ? [zoom[0], Math.min(zoom[1], all[1])] : all.slice(0, 2);
  return [...across, ...(zoom[2] < all[3] && zoom[3] > all[2] ? zoom.slice(2) : all.slice(2))];
}

export function zoomTo(wanted) {
  const all = whole();
  const fit = (at, least) => {
    const size = Math.min(Math.max(wanted[at + 1] - wanted[at], least), all[at + 1] - all[at]);
    const start = clamp(wanted[at], all[at], all[at + 1] - size);
    return [start, start + size].map((each) => rounded(each, 7));
  };
  const zoom = [...fit(0, 2), ...fit(2, 4 * interval())];
  update({ zoom: zoom.every((each, at) => each === rounded(all[at], 7)) ? [] : zoom });
}

export function redraw() {
  if (isDue || !loaded.gather) return;
  isDue = true;
  requestAnimationFrame(draw);
}

function draw() {
  isDue = false;
  const { clientWidth: width, clientHeight: height } = canvas;
  const { curve, marks, channels, box, everywhere, ...rest } = view;
  const facts = JSON.stringify([rest, width, height, loaded.gather.serial, !loaded.semblance]);
  if (facts !== drawn) drawPanels(sized(backdrop, width, height), width, height);
  drawn = facts;
  const context = sized(canvas, width, height);
  context.drawImage(backdrop, 0, 0, width, height);
  for (const panel of panels) {
    panel.frame.within(context, () => {
      for (const tool of Object.values(tools)) tool.over?.(context, panel);
      if (drag?.box && panel.hasTraces) outline(context, panel.frame, drag.box);
    });
  }
  const titles = panels.map((panel) => panel.title).join("; ");
  canvas.setAttribute("aria-label", `${loaded.gather.label}: ${titles}`);
  if (!drag) describe(pointer && pointed(pointer));
}

function drawPanels(context, width, height) {
  context.fillStyle = "#fff";
  context.fillRect(0, 0, width, height);
  panels = tools[view.tool]?.panels?.() ?? usualPanels();
  const pitch = Math.floor((width - MARGIN.left - MARGIN.right + MARGIN.between) / panels.length);
  const size = [pitch - MARGIN.between, height - MARGIN.top - MARGIN.bottom].map((n) =>
    Math.max(n, 1),
  );
  panels.forEach((panel, at) => {
    const own = [...(panel.across ?? span().slice(0, 2)), ...span().slice(2)];
    const frame = (panel.frame = new Frame(MARGIN.left + at * pitch, MARGIN.top, ...size, own));
    const time = loaded.job.dt ? "time (s)" : "sample";
    panel.draw(context, frame);
    frame.drawAxes(context, panel.title, panel.name, panel.marks(frame), at ? "" : time);
  });
}

function sized(target, width, height) {
  target.width = Math.max(Math.round(width * devicePixelRatio), 1);
  target.height = Math.max(Math.round(height * devicePixelRatio), 1);
  const context = target.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

export function outline(context, frame, [left, right, top, bottom]) {
  const [x, y] = [frame.across(left), frame.down(top)];
  Object.assign(context, { strokeStyle: "#ffb000", lineWidth: 2 });
  context.strokeRect(x, y, frame.across(right) - x, frame.down(bottom) - y);
}

// A drag that draws a box, and gives it to `done`. A click gives none, unless any size will do.
export function boxing({ panel, x, time }, done, least = 4) {
  const sorted = (one, other) => [Math.min(one, other), Math.max(one, other)];
  return {
    box: [x, x, time, time],
    move(to) {
      this.box = [...sorted(x, to.x), ...sorted(time, to.time)];
    },
    end() {
      const [{ frame }, [left, right, top, bottom]] = [panel, this.box];
      const sizes = [
        frame.across(right) - frame.across(left),
        frame.down(bottom) - frame.down(top),
      ];
      if (Math.min(...sizes) >= least) done(this.box);
    },
  };
}

function panning(from) {
  const [before, { frame, hasTraces }] = [span(), from.panel];
  return {
    move({ pixel }) {
      const [x, time] = frame.at(...pixel);
      const shifts = [(from.x - x) * Boolean(hasTraces), from.time - time];
      zoomTo(before.map((edge, at) => edge + shifts[at >> 1]));
    },
  };
}

addTool("zoom", { start: (from) => from.panel.hasTraces && boxing(from, zoomTo) });
addTool("pan", { start: panning });

const pixelOf = (event) => [event.offsetX, event.offsetY];

function pointed(pixel, own) {
  const panel = own ?? panels.find((each) => each.frame.holds(...pixel));
  if (!panel) return null;
  const [left, right, top, bottom] = panel.frame.span;
  const [x, time] = panel.frame.at(...pixel);
  const trace = clamp(Math.floor(columnAt(x)), 0, loaded.gather.traces - 1);
  return { panel, pixel, trace, x: clamp(x, left, right), time: clamp(time, top, bottom) };
}

// Off the panels the last headers stay, so that they can be scrolled, until the gather changes.
function describe(at) {
  const { versions, samples, positions, label, step, serial } = loaded.gather;
  if (!at && $("headers").dataset.of === String(serial)) return;
  $("headers").dataset.of = serial;
  $("headers").replaceChildren();
  $("headers-of").textContent = $("readout").textContent = "";
  if (!at) return;
  const { panel, x, time, trace } = at;
  const { starts, isAbsent } = versions[panel.file] ?? versions.at(-1);
  const sample = clamp(Math.round((time - starts[trace]) / interval()), 0, samples - 1);
  const seconds = rounded(starts[trace] + sample * interval(), 7);
  const parts = [panel.title, label, loaded.job.dt ? `time ${seconds} s` : `sample ${sample}`];
  if (panel.hasTraces) parts.push(`${traceAxisName()} ${positions[trace]}`);
  if (!panel.hasTraces) parts.push(panel.describe(x));
  else if (step > 1) parts.push(`the extremes of ${step} traces; zoom in for their values`);
  else if (isAbsent[trace]) parts.push(`${fileName(panel.file)} has no trace here`);
  else {
    if (panel.amplitude)
      parts.push(`amplitude ${rounded(panel.amplitude(trace * samples + sample))}`);
    const row = ([key, values]) => [element("dt", {}, key), element("dd", {}, values[trace])];
    $("headers").replaceChildren(...Object.entries(headersOf(panel.file)).flatMap(row));
    $("headers-of").textContent = `in ${fileName(panel.file)}`;
  }
  $("readout").textContent = parts.join("      ");
}

canvas.addEventListener("pointerdown", (event) => {
  const from = pointed(pixelOf(event));
  if (!from || event.button === 2) return;
  const tool = event.shiftKey || event.button === 1 ? tools.pan : (tools[view.tool] ?? tools.zoom);
  drag = tool.start(from) || null;
  if (drag) drag.panel = from.panel;
  canvas.setPointerCapture(event.pointerId);
});

canvas.addEventListener("pointermove", (event) => {
  pointer = pixelOf(event);
  const at = pointed(pointer, drag?.panel);
  if (at) describe(at);
  if (!drag) return;
  drag.move(at);
  redraw();
});

canvas.addEventListener("pointerleave", () => (pointer = null));

canvas.addEventListener("pointerup", () => {
  drag?.end?.();
  drag = null;
  redraw();
});

canvas.addEventListener("contextmenu", (event) => {
  const [at, tool] = [pointed(pixelOf(event)), tools[view.tool]];
  if (!at || !tool?.remove) return;
  event.preventDefault();
  tool.remove(at);
});

canvas.addEventListener(
  "wheel",
  (event) => {
    const at = pointed(pixelOf(event));
    if (!at) return;
    event.preventDefault();
    const factor = Math.exp(clamp(event.deltaY, -150, 150) / 500);
    const [centres, factors] = [
      [at.x, at.time],
      [at.panel.hasTraces ? factor : 1, factor],
    ];
    zoomTo(span().map((edge, n) => centres[n >> 1] + (edge - centres[n >> 1]) * factors[n >> 1]));
  },
  { passive: false },
);

canvas.addEventListener("dblclick", () => {
  if (view.tool === "zoom" || view.tool === "pan") update({ zoom: [] });
});
new ResizeObserver(redraw).observe(canvas);

export function middleRow() {
  const [left, right] = span();
  const { rows } = loaded.gather;
  const present = (row) => row >= 0;
  return rows.slice(Math.floor(columnAt((left + right) / 2))).find(present) ?? rows.find(present);
}

export function savePicture() {
  const { label } = loaded.gather;
  const picture = document.createElement("canvas");
  const context = sized(picture, canvas.clientWidth, canvas.clientHeight + 22);
  context.fillStyle = "#fff";
  context.fillRect(0, 0, picture.width, picture.height);
  context.drawImage(canvas, 0, 22, canvas.clientWidth, canvas.clientHeight);
  Object.assign(context, { fillStyle: "#000", font: "600 13px system-ui, sans-serif" });
  context.fillText(label, MARGIN.left, 17);
  picture.toBlob((blob) => download(blob, `${label.replace(/\W+/g, "-")}.png`));
}
