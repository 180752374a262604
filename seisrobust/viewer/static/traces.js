// Traces, as density or as wiggles. Where they outnumber the pixels, their extremes are drawn.

import { clamp } from "./dom.js";
import { ticks } from "./frame.js";
import { acrossOf, columnAt, interval, loaded, view } from "./state.js";

const NARROWEST_WIGGLE = 3; // pixels
const GAP = "#fff3c4";
const DEAD = "#d92d20";

// From -1 to 1, as pixels of ImageData.
export function palette(...stops) {
  const colours = new Uint8ClampedArray(4 * 256).fill(255);
  for (let level = 0; level < 256; level++) {
    const place = (level / 255.001) * (stops.length - 1);
    const [low, high] = stops.slice(Math.floor(place));
    for (const part of [0, 1, 2]) {
      colours[4 * level + part] = low[part] + (high[part] - low[part]) * (place % 1);
    }
  }
  return new Uint32Array(colours.buffer);
}

const GREY = palette([255, 255, 255], [0, 0, 0]);
const COLOUR = palette(
  [150, 15, 30],
  [232, 130, 100],
  [250, 250, 250],
  [100, 160, 210],
  [10, 50, 120],
);

export function drawPixels(context, columns, rows, fill, place) {
  const image = new ImageData(columns, rows);
  fill(new Uint32Array(image.data.buffer));
  const canvas = new OffscreenCanvas(columns, rows);
  canvas.getContext("2d").putImageData(image, 0, 0);
  context.drawImage(canvas, ...place);
}

// `samples` are gained, so that 1 is the clip. `version` has their file's times and gaps.
export function drawTraces(context, frame, samples, version) {
  const { traces } = loaded.gather;
  const first = clamp(Math.floor(columnAt(frame.span[0])), 0, traces);
  const stop = clamp(Math.ceil(columnAt(frame.span[1])), 0, traces);
  if (first >= stop) return;
  const isWiggle = view.style === "wiggle";
  const pitch = frame.across(acrossOf(1)) - frame.across(acrossOf(0));
  const size = Math.ceil((isWiggle ? NARROWEST_WIGGLE : 1 / devicePixelRatio) / pitch);
  const rows = Math.ceil(frame.height * (isWiggle ? 1 : devicePixelRatio));
  const strips = [];
  for (let column = first; column < stop; column += size) {
    const own = Array.from({ length: Math.min(size, stop - column) }, (_, n) => column + n);
    const present = own.filter((at) => !version.isAbsent[at]);
    strips.push({
      left: frame.across(acrossOf(column)),
      levels: extremes(samples, present, version.starts, frame.span, rows),
      isGap: !present.length,
      hidesDead: size * loaded.gather.step > 1 && own.some((at) => version.hasDead[at]),
    });
  }
  const width = pitch * size;
  frame.within(context, () => {
    (isWiggle ? drawWiggles : drawDensity)(context, frame, strips, width);
    for (const { left, isGap, hidesDead } of strips) {
      context.fillStyle = isGap ? GAP : DEAD;
      if (isGap) context.fillRect(left, frame.top, width, frame.height);
      else if (hidesDead) context.fillRect(left - 1, frame.top, width + 2, 8);
    }
  });
  if (size * loaded.gather.step === 1) return;
  Object.assign(context, { fillStyle: "#5d6879", textAlign: "right", font: "10px system-ui" });
  const note = `extremes of ${size * loaded.gather.step}`;
  context.fillText(note, frame.left + frame.width, frame.top + frame.height + 31);
}

function drawDensity(context, frame, strips, width) {
  const [columns, rows] = [strips.length, strips[0].levels.length];
  const colours = view.style === "colour" ? COLOUR : GREY;
  const fill = (pixels) =>
    strips.forEach(({ levels }, column) => {
      for (let row = 0; row < rows; row++) {
        if (Number.isNaN(levels[row])) continue;
        pixels[row * columns + column] = colours[clamp(128 + 127 * levels[row], 0, 255) | 0];
      }
    });
  context.imageSmoothingEnabled = false;
  drawPixels(context, columns, rows, fill, [
    strips[0].left,
    frame.top,
    columns * width,
    frame.height,
  ]);
}

function drawWiggles(context, frame, strips, width) {
  Object.assign(context, { strokeStyle: "#000", fillStyle: "#000", lineWidth: 0.6 });
  for (const { left, levels } of strips) {
    const [middle, line] = [left + width / 2, new Path2D()];
    levels.forEach((level, row) => {
      if (Number.isNaN(level)) return;
      const swing = clamp(level, -1.5, 1.5) * width;
      line.lineTo(middle + swing, frame.top + row + 0.5);
      if (swing > 0) context.fillRect(middle, frame.top + row, swing, 1);
    });
    context.stroke(line);
  }
}

// For each row of pixels, the sample of these columns that is furthest from zero. A row with no
// sample of its own lies between two. NaN is off the record.
function extremes(samples, columns, starts, [, , top, bottom], rows) {
  const count = loaded.gather.samples;
  const levels = new Float32Array(rows).fill(NaN);
  const step = (bottom - top) / interval() / rows;
  const scale = 10 ** (view.clip / 20);
  for (const column of columns) {
    const own = samples.subarray(column * count, (column + 1) * count);
    const origin = (top - starts[column]) / interval();
    for (let row = 0; row < rows; row++) {
      const from = origin + step * row;
      let value = valueAt(own, from + step / 2);
      const last = step > 0.5 ? Math.min(from + step, count) : 0;
      for (let at = Math.max(Math.ceil(from), 0); at < last; at++) {
        if (!(Math.abs(value) >= Math.abs(own[at]))) value = own[at];
      }
      value *= scale;
      if (Number.isNaN(levels[row]) || Math.abs(value) > Math.abs(levels[row])) levels[row] = value;
    }
  }
  return levels;
}

export function valueAt(trace, place) {
  if (!(place > -1 && place < trace.length)) return NaN;
  const at = Math.max(Math.floor(place), 0);
  const next = Math.min(at + 1, trace.length - 1);
  return trace[at] + (trace[next] - trace[at]) * Math.max(place - at, 0);
}

// Traces lie side by side, and are labelled with their own positions, which may be uneven.
export function traceMarks(frame) {
  const { positions, traces } = loaded.gather;
  const [first, last] = frame.span.map((x) => clamp(Math.floor(columnAt(x)), 0, traces - 1));
  const [low, high] = [positions[first], positions[last]].sort((one, other) => one - other);
  if (low === high) return [[acrossOf(first) + 0.5, low]];
  return ticks(low, high, frame.width / 70, 1).flatMap((value) => {
    const sides = positions.map((position) => Math.sign(position - value));
    const at = sides.findIndex((side, n) => !side || (n > 0 && side !== sides[n - 1]));
    if (at < 0) return [];
    const back = sides[at] ? (positions[at] - value) / (positions[at] - positions[at - 1]) : 0;
    return [[acrossOf(at - back) + 0.5, value]];
  });
}

export function traceAxisName() {
  const { axis } = loaded.gather;
  return axis === "offset" && loaded.job.unit ? `offset (${loaded.job.unit})` : axis;
}
