// Loads what the view asks for, and ties the controls and the keys to it.

import { $, clamp, element, press } from "./dom.js";
import "./editing.js";
import { beforeReload, redo, undo } from "./history.js";
import "./marks.js";
import { refreshOverview } from "./overview.js";
import { complain, get, getGather } from "./server.js";
import "./spectra.js";
import { middleRow, redraw, savePicture } from "./stage.js";
import {
  agcSeconds,
  chosenFile,
  fileName,
  loaded,
  onChange,
  query,
  readAddress,
  update,
  view,
} from "./state.js";
import { loadTable } from "./velocity.js";

const FILTERS = ["gain", "agc", "tpow", "low", "high"];
let wanted = null; // the latest request, which waits while another is under way
let underWay = null;
let serial = 0;
let sharpening = null;

// To the gather of a `key`, `at` a place, or with a `row` of the file; by default, to this one.
async function go(where = {}) {
  const isPlaced = "at" in where || "row" in where;
  wanted = { ...(isPlaced ? { key: "" } : {}), ...where };
  if (underWay) return;
  $("stage").setAttribute("aria-busy", true);
  while (wanted) {
    [underWay, wanted] = [wanted, null];
    const isSameOrder = (underWay.by ?? view.by) === view.by;
    const span = isSameOrder ? view.zoom.slice(0, 2) : [];
    const gather = await getGather({ ...query(), span, ...underWay });
    if (!gather) continue;
    loaded.gather = { ...gather, serial: ++serial };
    const [by, key] = [gather.by.join(), Object.values(gather.key).join()];
    const isOtherOrder = view.by && view.by !== by;
    const tool = view.tool === "velocity" && !gather.place ? "zoom" : view.tool;
    update({ by, key, tool, ...(isOtherOrder && { zoom: [] }) });
  }
  underWay = null;
  requestAnimationFrame(() => $("stage").setAttribute("aria-busy", Boolean(underWay)));
}

function step(count) {
  const from = wanted?.at ?? underWay?.at ?? loaded.gather.at;
  go({ at: clamp(from + count, 0, loaded.job.indexed ? loaded.gather.count - 1 : Infinity) });
}

function cmps() {
  const named = (wanted) => loaded.job.sortings.find(([, name]) => name === wanted);
  return (named("Bin") ?? named("CMP"))?.[0].join();
}

// A large gather comes as the extremes of the part in view, so it is fetched again after a zoom.
function sharpen({ zoom }) {
  if (!zoom || !loaded.gather || loaded.gather.cells === loaded.gather.traces) return;
  $("stage").setAttribute("aria-busy", true);
  clearTimeout(sharpening);
  sharpening = setTimeout(() => go(wanted ?? underWay ?? {}), 150);
}

async function useTool(tool) {
  if (tool === "velocity" && !loaded.gather.place) await go({ by: cmps(), row: middleRow() });
  update({ tool });
}

function flip(file = (chosenFile() + 1) % loaded.job.files.length) {
  if (loaded.job.files[file]) update({ file, flipped: true });
}

function showControls() {
  const { gather, job } = loaded;
  const orders = job.sortings.map(([keys, name]) => [keys.join(), name]);
  if (!orders.some(([by]) => by === view.by)) orders.push([view.by, view.by || "…"]);
  if ($("sorting").dataset.orders !== String(orders)) {
    $("sorting").replaceChildren(
      ...orders.map(([value, name]) => element("option", { value }, name)),
    );
    $("sorting").dataset.orders = orders;
  }
  const values = {
    ...view,
    sorting: view.by,
    agc: agcSeconds(),
    low: view.low || "",
    high: view.high || "",
  };
  for (const name of ["sorting", "key", "style", "clip", ...FILTERS]) {
    if ($(name) !== document.activeElement) $(name).value = values[name];
  }
  $("agc-label").hidden = view.gain !== "agc";
  $("tpow-label").hidden = view.gain !== "tpow";
  [...$("files").children].forEach((button, at) => press(button, at === chosenFile()));
  press($("side"), !view.flipped);
  press($("flip"), view.flipped);
  press($("difference"), view.difference);
  $("reset").disabled = !view.zoom.length;
  $("stage").className = view.tool;
  for (const button of $("tools").children) press(button, button.dataset.tool === view.tool);
  const velocities = $("tools").lastElementChild;
  velocities.disabled = !cmps();
  velocities.title = cmps() ? "" : "These traces have no CMP gathers. Number them with sort --bin.";
  for (const section of document.querySelectorAll("[data-for]")) {
    section.hidden = !section.dataset.for.includes(view.tool);
  }
  $("headers-section").hidden = view.tool === "spectra";
  if (!gather) return;
  const count = job.indexed ? gather.count.toLocaleString("en") : "…";
  $("place").textContent = `${Object.keys(gather.key).join(",")}  ·  ${gather.at + 1} of ${count}`;
  document.title = `${gather.label} · ${fileName(chosenFile())} · seisrobust`;
}

function connect() {
  const fileButton = ({ name }, at) =>
    element(
      "button",
      { title: name, onclick: () => update({ file: at }) },
      element("kbd", {}, at + 1),
      " ",
      fileName(at),
    );
  $("files").append(...loaded.job.files.map(fileButton));
  $("comparing").hidden = loaded.job.files.length < 2;
  const cards = ({ name, cards: lines }) =>
    element(
      "details",
      {},
      element("summary", {}, name),
      element("pre", {}, lines.join("\n") || "It has none."),
    );
  $("cards").append(...loaded.job.files.map(cards));

  const actions = {
    previous: () => step(-1),
    next: () => step(1),
    flip: () => flip(),
    side: () => update({ flipped: false }),
    difference: () => update({ difference: !view.difference }),
    reset: () => update({ zoom: [] }),
    save: savePicture,
    help: () => $("about").showModal(),
  };
  for (const [id, action] of Object.entries(actions))
    $(id).onclick = () => loaded.gather && action();
  for (const button of $("tools").children) button.onclick = () => useTool(button.dataset.tool);
  $("clip").oninput = ({ target }) => update({ clip: Number(target.value) });
  $("sorting").onchange = ({ target }) => go({ by: target.value, row: middleRow() });
  $("key").onchange = ({ target }) => go({ key: target.value.replace(/[a-z]+=|\s/gi, "") });
  for (const name of ["style", ...FILTERS]) {
    $(name).onchange = ({ target }) =>
      update({ [name]: target.type === "number" ? Number(target.value) : target.value });
  }
  // A control that kept the focus would take the arrow keys.
  document.addEventListener("change", ({ target }) => target.type !== "number" && target.blur());

  const brighter = (by) => update({ clip: clamp(view.clip + by, -30, 30) });
  const keys = {
    arrowleft: (event) => step(event.shiftKey ? -10 : -1),
    arrowright: (event) => step(event.shiftKey ? 10 : 1),
    f: actions.flip,
    s: actions.side,
    d: actions.difference,
    w: () => update({ style: view.style === "wiggle" ? "grey" : "wiggle" }),
    g: () => update({ gain: view.gain === "none" ? "auto" : "none" }),
    "+": () => brighter(3),
    "=": () => brighter(3),
    "-": () => brighter(-3),
    0: actions.reset,
    "?": actions.help,
  };
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.type === "number") event.target.blur();
    const travel = { z: event.shiftKey ? redo : undo, y: redo }[event.key.toLowerCase()];
    const isTyping = event.target.matches("input:not([readonly], [type=checkbox], [type=file])");
    if (travel && (event.ctrlKey || event.metaKey) && !isTyping) {
      event.preventDefault();
      travel();
    }
    const isTaken =
      event.ctrlKey ||
      event.metaKey ||
      event.altKey ||
      event.target.matches("input:not([readonly]), select");
    const action = /^[1-9]$/.test(event.key)
      ? () => flip(event.key - 1)
      : keys[event.key.toLowerCase()];
    if (isTaken || !action || !loaded.gather) return;
    event.preventDefault();
    action(event);
  });
  $("stage").addEventListener("pointerdown", () => document.activeElement.blur());
}

// Tells of a file that changes, and fills in the overview.
async function watch() {
  let measured = -1;
  for (;;) {
    const job = await get("state");
    if (job) {
      const { indexed: wasIndexed, identity } = loaded.job;
      loaded.job = job;
      if (job.identity && !identity) update();
      complain("survey", job.fault);
      Object.assign($("progress"), { value: job.progress, hidden: job.progress === 1 });
      if (job.indexed && !wasIndexed && !underWay) await go();
      if (job.progress > measured && job.progress) await refreshOverview(go);
      measured = job.progress;
    }
    await new Promise((resolve) => setTimeout(resolve, measured > 0 ? 2000 : 300));
  }
}

async function start() {
  loaded.job = await get("state");
  if (!loaded.job) return;
  connect();
  onChange(showControls);
  onChange(redraw);
  const kept = beforeReload();
  update({ ...readAddress(), ...kept });
  if (loaded.job.hasTable && !kept.picks && !view.picks.length) loadTable();
  onChange(sharpen);
  onChange((changes) => FILTERS.some((name) => name in changes) && go(underWay ?? {}));
  addEventListener("hashchange", () => update(readAddress()));
  await go();
  if (!loaded.gather && view.key) await go({ by: "", at: 0 });
  watch();
}

start();
