// Amplitude and f-k spectra of a box.

import { axis, chart, COLOURS, heat, plain } from "./charts.js";
import { $, element, rounded } from "./dom.js";
import { complain, get } from "./server.js";
import { addTool, boxing, outline } from "./stage.js";
import { fileName, loaded, onChange, query, update, view } from "./state.js";

const FLOOR = -60; // dB
let asked = null;
let spectra = null;

addTool("spectra", {
  start: (from) => boxing(from, (box) => update({ box: box.map((edge) => rounded(edge, 6)) })),
  over(context, { frame }) {
    if (view.tool === "spectra" && view.box.length) outline(context, frame, view.box);
  },
});

function names() {
  const own = loaded.job.files.map((_, at) => fileName(at));
  return [
    ...own,
    ...own.slice(1).map((name) => (own.length > 2 ? `${own[0]} − ${name}` : "difference")),
  ];
}

async function draw() {
  const { frequencies, wavenumbers, amplitudes, planes, isLength } = spectra;
  const count = loaded.job.files.length;
  if (!$("fk-of").options.length) {
    $("fk-of").append(...names().map((name) => element("option", {}, `f-k of ${name}`)));
    $("fk-of").hidden = false;
  }
  const line = (y, at) => ({
    x: frequencies,
    y,
    name: plain(names()[at]),
    visible: at < count || count < 3 || "legendonly",
    line: { width: 1.3, color: COLOURS[at % COLOURS.length] },
  });
  const hertz = axis(loaded.job.dt ? "frequency (Hz)" : "cycles a sample");
  await chart($("amplitudes"), amplitudes.map(line), {
    xaxis: hertz,
    yaxis: axis("dB", { range: [FLOOR, 3] }),
  });
  const plane = {
    x: wavenumbers,
    y: frequencies,
    z: planes[$("fk-of").selectedIndex],
    zmin: FLOOR,
    zmax: 0,
  };
  const unit = isLength ? loaded.job.unit || "unit" : "trace";
  await chart($("fk"), [heat({ ...plane, colorscale: "Viridis", name: "dB" })], {
    xaxis: axis(`wavenumber (cycles / ${unit})`),
    yaxis: { ...hertz },
  });
}

onChange(async () => {
  const isShown = view.tool === "spectra" && view.box.length && loaded.gather;
  const wanted = isShown ? JSON.stringify([query(), view.box]) : null;
  if (wanted === asked) return;
  asked = wanted;
  for (const id of ["amplitudes", "fk", "fk-of"]) $(id).style.visibility = "hidden";
  if (!wanted) return complain("spectra");
  const found = await get("spectra", { ...query(), box: view.box });
  if (wanted !== asked || !found) return;
  spectra = found;
  await draw();
  if (wanted !== asked) return;
  for (const id of ["amplitudes", "fk", "fk-of"]) $(id).style.visibility = "";
});

$("fk-of").onchange = draw;
