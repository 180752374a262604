// Traces and channels to kill. A mark is the values of the keys that tell a trace from all others.

import { $ } from "./dom.js";
import { edit } from "./history.js";
import { complain } from "./server.js";
import { addTool, boxing } from "./stage.js";
import { acrossOf, headersOf, loaded, onChange, update, view } from "./state.js";

const identity = () => loaded.job.identity ?? [];
const marks = () => view.marks.filter((mark) => mark.length === identity().length);

function valuesOf(keys) {
  const headers = headersOf(loaded.job.files.length - 1);
  return (column) => keys.map((key) => headers[key]?.[column] ?? 0);
}

const tracesInView = () =>
  [...loaded.gather.rows.keys()].filter((at) => loaded.gather.rows[at] >= 0);

function toggled(list, own, isSet) {
  const texts = new Set(own.map(String));
  const others = list.filter((each) => !texts.has(String(each)));
  return isSet ? others : [...others, ...new Map(own.map((each) => [String(each), each])).values()];
}

function hindrance() {
  if (loaded.gather.step > 1) return "Zoom in to mark traces: each column here stands for several.";
  if (view.everywhere || identity().length) return "";
  if (!loaded.job.identity) return "Traces can be marked once all the headers have been read.";
  return "No headers tell these traces apart, so only whole channels can be marked.";
}

addTool("marks", {
  start(from) {
    complain("marks", hindrance());
    if (hindrance()) return null;
    const name = view.everywhere ? "channels" : "marks";
    const channelOf = valuesOf(["tracf"]);
    const markOf = view.everywhere ? (at) => channelOf(at)[0] : valuesOf(identity());
    const isSet = view[name].some((each) => String(each) === String(markOf(from.trace)));
    const toggle = ([left, right]) => {
      const chosen = tracesInView().filter(
        (at) => acrossOf(at + 1) > left && acrossOf(at) <= right,
      );
      edit({ [name]: toggled(view[name], chosen.map(markOf), isSet) });
    };
    return boxing(from, toggle, 0);
  },
  over(context, { frame, hasTraces }) {
    if (!hasTraces || !(view.marks.length || view.channels.length)) return;
    const [markOf, channelOf] = [valuesOf(identity()), valuesOf(["tracf"])];
    const marked = new Set(marks().map(String));
    const width = Math.max(frame.across(loaded.gather.step) - frame.across(0), 2);
    for (const at of tracesInView()) {
      const isChannel = view.channels.includes(channelOf(at)[0]);
      if (!isChannel && !marked.has(String(markOf(at)))) continue;
      context.fillStyle = isChannel ? "#8020c055" : "#e0202055";
      context.fillRect(frame.across(acrossOf(at)), frame.top, width, frame.height);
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
  const keys = identity();
  const narrowing = (mark) => mark.slice(0, -1).map((value, at) => `${keys[at]}=${value},`);
  const groups = Map.groupBy(marks(), (mark) => narrowing(mark).join(""));
  const options = [...groups].map(
    ([first, own]) => `--kill ${first}${keys.at(-1)}=${ranges(own.map((mark) => mark.at(-1)))}`,
  );
  if (view.channels.length) options.unshift(`--kill tracf=${ranges(view.channels)}`);
  return options.join(" ");
}

onChange(() => {
  if (view.tool !== "marks") complain("marks");
  $("kill").value = killOptions();
  $("everywhere").checked = view.everywhere;
  const hasChannels = loaded.gather && headersOf(loaded.job.files.length - 1).tracf;
  $("everywhere").parentElement.hidden = !hasChannels && !view.everywhere;
});

$("clear-marks").onclick = () => edit({ marks: [], channels: [] });
$("everywhere").onchange = (event) => update({ everywhere: event.target.checked });
