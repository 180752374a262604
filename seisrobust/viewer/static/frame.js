// A rectangle of the canvas with its axes. Time runs down it.

import { rounded } from "./dom.js";

export const MARGIN = { left: 54, right: 10, top: 24, bottom: 36, between: 10 };
const INK = "#1c2430";

export class Frame {
  // `span` is left, right, top and bottom, in the units of the axes.
  constructor(left, top, width, height, span) {
    Object.assign(this, { left, top, width, height, span });
  }

  across(x) {
    return this.left + ((x - this.span[0]) / (this.span[1] - this.span[0])) * this.width;
  }

  down(time) {
    return this.top + ((time - this.span[2]) / (this.span[3] - this.span[2])) * this.height;
  }

  at(pixelX, pixelY) {
    const [left, right, top, bottom] = this.span;
    return [
      left + ((pixelX - this.left) / this.width) * (right - left),
      top + ((pixelY - this.top) / this.height) * (bottom - top),
    ];
  }

  holds(pixelX, pixelY) {
    const [x, y] = [pixelX - this.left, pixelY - this.top];
    return x >= 0 && x < this.width && y >= 0 && y < this.height;
  }

  within(context, draw) {
    context.save();
    context.beginPath();
    context.rect(this.left, this.top, this.width, this.height);
    context.clip();
    draw();
    context.restore();
  }

  // `marks` are pairs of a place and its label.
  drawAxes(context, title, name, marks, timeName) {
    const [middle, bottom] = [this.left + this.width / 2, this.top + this.height];
    context.fillStyle = context.strokeStyle = INK;
    context.lineWidth = 1;
    context.strokeRect(this.left - 0.5, this.top - 0.5, this.width + 1, this.height + 1);
    context.textAlign = "center";
    context.font = "600 12px system-ui, sans-serif";
    context.fillText(fitted(context, title, this.width), middle, this.top - 7);
    context.font = "11px system-ui, sans-serif";
    context.fillText(name, middle, bottom + 31);
    let free = this.left - MARGIN.between / 2;
    for (const [x, label] of marks.toSorted((one, other) => one[0] - other[0])) {
      const [pixel, half] = [this.across(x), context.measureText(label).width / 2];
      if (pixel < this.left || pixel > this.left + this.width) continue;
      context.fillRect(pixel - 0.5, bottom, 1, 4);
      if (pixel - half < free || pixel + half > this.left + this.width + 4) continue;
      context.fillText(label, pixel, bottom + 16);
      free = pixel + half + 6;
    }
    context.textAlign = "right";
    for (const time of ticks(this.span[2], this.span[3], this.height / 55)) {
      context.fillRect(this.left - 4, this.down(time) - 0.5, 4, 1);
      if (timeName) context.fillText(time, this.left - 7, this.down(time) + 4);
    }
    if (!timeName) return;
    context.save();
    context.translate(13, this.top + this.height / 2);
    context.rotate(-Math.PI / 2);
    context.textAlign = "center";
    context.fillText(timeName, 0, 0);
    context.restore();
  }
}

// About `count` round numbers from low to high.
export function ticks(low, high, count, least = 0) {
  const rough = Math.max((high - low) / Math.max(count, 1), least, 1e-12);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((each) => each * power >= rough * 0.8);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, at) => rounded((first + at) * step, 12));
}

function fitted(context, text, width) {
  let kept = text;
  while (kept.length > 4 && context.measureText(kept).width > width) kept = `…${kept.slice(2)}`;
  return kept;
}

// A line with a white edge, so that it shows on any picture, and a handle at each of some points.
export function drawLine(context, colour, line, handles) {
  context.lineJoin = "round";
  for (const [style, width] of [
    ["#fff", 4],
    [colour, 2],
  ]) {
    Object.assign(context, { strokeStyle: style, fillStyle: style, lineWidth: width });
    context.beginPath();
    for (const point of line) context.lineTo(...point);
    context.stroke();
    for (const point of handles) {
      context.beginPath();
      context.arc(...point, 2.5 + width * 0.75, 0, 2 * Math.PI);
      context.fill();
    }
  }
}

// Straight between rows of [x, y] that rise in x, and level beyond them.
export function interpolated(rows, x) {
  const after = rows.findIndex((row) => row[0] > x);
  if (after <= 0) return rows.at(after)[1];
  const [[x0, y0], [x1, y1]] = [rows[after - 1], rows[after]];
  return y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
}
