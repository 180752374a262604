// Curves and marks, and the options that they stand for.

import { $, rounded } from "./dom.js";
import { drawLine, interpolated } from "./frame.js";
import { addTool, boxing } from "./stage.js";
import { interval, loaded, onChange, update, view } from "./state.js";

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
      const others = without(held(from));
      const move = (to) => {
        const point = pointAt(to);
        const kept = others.filter((each) => each[0] !== point[0]);
        save([...kept, point].sort((one, other) => one[0] - other[0]));
      };
      if (!held(from)) move(from);
      return { move };
    },
    remove: (at) => takes(at.panel) && save(without(held(at))),
  };
}

export const toSample = (time) => rounded(Math.round(time / interval()) * interval(), 7);

// A point shows on the trace nearest to its offset, on each side of the source.
function curveHandles(frame) {
  const { offsets } = loaded.gather;
  return view.curve.flatMap((point) => {
    const miss = (at) => Math.abs((offsets[at] ?? Infinity) - point[0]);
    const nearest = [...offsets.keys()].filter(
      (at) => miss(at) < miss(at - 1) && miss(at) <= miss(at + 1),
    );
    return nearest.map((at) => {
      const pixel = [frame.across(at + 0.5), frame.down(interpolated(view.curve, offsets[at]))];
      return [point, pixel];
    });
  });
}

addTool("curve", {
  ...pointTool({
    takes: (panel) => panel.hasTraces,
    points: () => view.curve,
    save: (curve) => update({ curve }),
    pointAt: ({ trace, time }) => [rounded(loaded.gather.offsets[trace], 7), toSample(time)],
    handles: curveHandles,
  }),
  over(context, { frame, hasTraces }) {
    if (!hasTraces || !view.curve.length || view.tool === "velocity") return;
    const pixel = (offset, at) => [
      frame.across(at + 0.5),
      frame.down(interpolated(view.curve, offset)),
    ];
    const handles = view.tool === "curve" ? curveHandles(frame).map((pair) => pair[1]) : [];
    drawLine(context, "#00a05a", loaded.gather.offsets.map(pixel), handles);
  },
});

// A mark is the values of the one or two keys that tell a trace from all others.
function markOf(trace) {
  const { identity, headers } = loaded.gather;
  const values = identity.map((key) => headers[key]?.[trace] ?? 0);
  return values.length > 1 ? values : [0, ...values];
}

const isSame = (one, other) => one[1] === other[1] && (view.everywhere || one[0] === other[0]);
const isMarked = (trace) => view.marks.some((mark) => isSame(mark, markOf(trace)));

addTool("marks", {
  start(from) {
    const toggle = ([left, right]) => {
      const traces = [...loaded.gather.rows.keys()].filter((at) => at + 1 > left && at <= right);
      const own = traces.map(markOf);
      const others = view.marks.filter((mark) => !own.some((each) => isSame(mark, each)));
      update({ marks: isMarked(from.trace) ? others : [...others, ...own] });
    };
    return boxing(from, toggle, 0);
  },
  over(context, { frame, hasTraces }) {
    if (!hasTraces || !view.marks.length) return;
    context.fillStyle = "#e0202055";
    const width = Math.max(frame.across(1) - frame.across(0), 2);
    for (const trace of loaded.gather.rows.keys()) {
      if (isMarked(trace)) context.fillRect(frame.across(trace), frame.top, width, frame.height);
    }
  },
});

function ranges(values) {
  const runs = [];
  for (const value of [...new Set(values)].sort((one, other) => one - other)) {
    if (runs.at(-1)?.at(-1) === value - 1) runs.at(-1)[1] = value;
    else runs.push([value]);
  }
  return runs.map((run) => run.join(":")).join(",");
}

function killOptions() {
  const keys = loaded.gather.identity;
  const isEverywhere = view.everywhere || keys.length < 2;
  const groups = Map.groupBy(view.marks, (mark) => (isEverywhere ? "" : `${keys[0]}=${mark[0]},`));
  const option = ([first, marks]) =>
    `--kill ${first}${keys.at(-1)}=${ranges(marks.map((mark) => mark[1]))}`;
  return [...groups].map(option).join(" ");
}

onChange(() => {
  const curve =
    view.curve.length > 1 ? view.curve.map((point) => point.join(":")) : view.curve[0]?.[1];
  for (const name of ["after", "mute"])
    $(name).value = curve === undefined ? "" : `--${name} ${curve}`;
  $("kill").value = loaded.gather ? killOptions() : "";
  $("everywhere").checked = view.everywhere;
  $("everywhere").parentElement.hidden = loaded.gather?.identity.at(-1) !== "tracf";
});

$("clear-curve").onclick = () => update({ curve: [] });
$("clear-marks").onclick = () => update({ marks: [] });
$("everywhere").onchange = (event) => update({ everywhere: event.target.checked });
for (const [field, button] of [...document.querySelectorAll(".copy")].map((box) => box.children)) {
  button.onclick = async () => {
    field.select();
    await navigator.clipboard.writeText(field.value);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy"), 1200);
  };
}
