// Points that can be dragged, and the curve that is made of them.

import { $, rounded } from "./dom.js";
import { drawLine, interpolated } from "./frame.js";
import { edit } from "./history.js";
import { addTool } from "./stage.js";
import { acrossOf, interval, loaded, onChange, view } from "./state.js";

const GRIP = 9; // pixels from a handle

// A tool for points on a line. `handles` gives pairs of a point and its pixel; a point's first
// number tells it from the others.
export function pointTool({ takes, points, save, pointAt, handles }) {
  const held = ({ panel, pixel: [x, y] }) =>
    handles(panel.frame).find(([, pixel]) => Math.hypot(pixel[0] - x, pixel[1] - y) < GRIP)?.[0];
  const without = (point) => points().filter((each) => each[0] !== point?.[0]);
  return {
    start(from) {
      if (!takes(from.panel)) return null;
      const taken = held(from);
      const others = without(taken ?? pointAt(from));
      const move = (to) => {
        const point = pointAt(to);
        if (others.some((each) => each[0] === point[0])) return; // a drag swallows no other point
        save(
          [...others, point].sort((one, other) => one[0] - other[0]),
          from,
        );
      };
      if (!taken) move(from);
      return { move };
    },
    remove: (at) => takes(at.panel) && held(at) && save(without(held(at))),
  };
}

export const toSample = (time) => rounded(Math.round(time / interval()) * interval(), 7);

// A point shows on the trace nearest to its offset, and across the source if that side reaches it.
function curveHandles(frame) {
  const { offsets } = loaded.gather;
  const pairs = view.curve.flatMap((point) => {
    const miss = (at) => Math.abs((offsets[at] ?? Infinity) - point[0]);
    const spacing = (at) => Math.abs(offsets[at] - offsets[at ? at - 1 : 1]);
    const least = Math.min(...offsets.map((_, at) => miss(at)));
    const nearest = [...offsets.keys()]
      .filter((at) => miss(at) < miss(at - 1) && miss(at) <= miss(at + 1))
      .filter((at) => miss(at) === least || miss(at) <= spacing(at) / 2);
    return nearest.map((at) => {
      const pixel = [frame.across(acrossOf(at + 0.5)), frame.down(point[1])];
      return [point, pixel, miss(at)];
    });
  });
  return pairs.sort((one, other) => one[2] - other[2]);
}

addTool("curve", {
  ...pointTool({
    takes: (panel) => panel.hasTraces,
    points: () => view.curve,
    save: (curve, gesture) => edit({ curve }, gesture),
    pointAt: ({ trace, time }) => [rounded(loaded.gather.offsets[trace], 7), toSample(time)],
    handles: curveHandles,
  }),
  over(context, { frame, hasTraces }) {
    if (!hasTraces || !view.curve.length || view.tool === "velocity") return;
    const pixel = (offset, at) => [
      frame.across(acrossOf(at + 0.5)),
      frame.down(interpolated(view.curve, offset)),
    ];
    const handles = view.tool === "curve" ? curveHandles(frame).map((pair) => pair[1]) : [];
    drawLine(context, "#00a05a", loaded.gather.offsets.map(pixel), handles);
  },
});

onChange(() => {
  const curve =
    view.curve.length > 1 ? view.curve.map((point) => point.join(":")) : view.curve[0]?.[1];
  for (const name of ["after", "mute"])
    $(name).value = curve === undefined ? "" : `--${name} ${curve}`;
});

$("clear-curve").onclick = () => edit({ curve: [] });
for (const [field, button] of [...document.querySelectorAll(".copy")].map((box) => box.children)) {
  button.onclick = async () => {
    field.select();
    await navigator.clipboard.writeText(field.value);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy"), 1200);
  };
}
