// Traces, as density or as wiggles. Trace n fills x from n to n + 1.

import { clamp } from "./dom.js";
import { ticks } from "./frame.js";
import { interval, loaded, view } from "./state.js";

const NARROWEST_WIGGLE = 3; // pixels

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

// `samples` are gained, so that 1 is the clip.
export function drawTraces(context, frame, samples) {
  const first = clamp(Math.floor(frame.span[0]), 0, loaded.gather.traces);
  const stop = clamp(Math.ceil(frame.span[1]), 0, loaded.gather.traces);
  if (first >= stop) return;
  const draw = view.style === "wiggle" ? drawWiggles : drawDensity;
  frame.within(context, () => draw(context, frame, samples, first, stop));
}

function drawDensity(context, frame, samples, first, stop) {
  const [columns, rows] = [stop - first, Math.ceil(frame.height * devicePixelRatio)];
  const colours = view.style === "colour" ? COLOUR : GREY;
  const [left, right] = [frame.across(first), frame.across(stop)];
  const fill = (pixels) => {
    const levels = new Float32Array(rows);
    for (let column = 0; column < columns; column++) {
      resample(samples, first + column, frame.span, levels);
      for (let row = 0; row < rows; row++) {
        if (Number.isNaN(levels[row])) continue;
        pixels[row * columns + column] = colours[clamp(128 + 127 * levels[row], 0, 255) | 0];
      }
    }
  };
  context.imageSmoothingEnabled = right - left < 2 * columns;
  drawPixels(context, columns, rows, fill, [left, frame.top, right - left, frame.height]);
}

function drawWiggles(context, frame, samples, first, stop) {
  const width = frame.across(1) - frame.across(0);
  const step = Math.ceil(NARROWEST_WIGGLE / width);
  const levels = new Float32Array(Math.ceil(frame.height));
  Object.assign(context, { strokeStyle: "#000", fillStyle: "#000", lineWidth: 0.6 });
  for (let trace = first; trace < stop; trace += step) {
    resample(samples, trace, frame.span, levels);
    const [middle, line] = [frame.across(trace + 0.5), new Path2D()];
    levels.forEach((level, row) => {
      if (Number.isNaN(level)) return;
      const swing = clamp(level, -1.5, 1.5) * width * step;
      line.lineTo(middle + swing, frame.top + row + 0.5);
      if (swing > 0) context.fillRect(middle, frame.top + row, swing, 1);
    });
    context.stroke(line);
  }
}

// A level for each row of pixels: the mean of its samples, or between two. NaN is off the record.
function resample(samples, trace, [, , top, bottom], levels) {
  const { samples: count, starts } = loaded.gather;
  const own = samples.subarray(trace * count, (trace + 1) * count);
  const step = (bottom - top) / interval() / levels.length;
  const [origin, scale] = [(top - starts[trace]) / interval(), 10 ** (view.clip / 20)];
  const taps = Math.max(Math.round(step), 1);
  for (let row = 0; row < levels.length; row++) {
    let sum = 0;
    for (let tap = 0; tap < taps; tap++) {
      sum += valueAt(own, origin + step * (row + (tap + 0.5) / taps));
    }
    levels[row] = (scale * sum) / taps;
  }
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
  const [first, last] = frame.span.map((x) => clamp(Math.floor(x), 0, traces - 1));
  const [low, high] = [positions[first], positions[last]].sort((one, other) => one - other);
  if (low === high) return [[first + 0.5, low]];
  return ticks(low, high, frame.width / 70, 1).flatMap((value) => {
    const sides = positions.map((position) => Math.sign(position - value));
    const at = sides.findIndex((side, n) => !side || (n > 0 && side !== sides[n - 1]));
    if (at < 0) return [];
    const back = sides[at] ? (positions[at] - value) / (positions[at] - positions[at - 1]) : 0;
    return [[at + 0.5 - back, value]];
  });
}

export function traceAxisName() {
  const { axis } = loaded.gather;
  return axis === "offset" && loaded.job.unit ? `offset (${loaded.job.unit})` : axis;
}
