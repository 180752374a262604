// Undo and redo of what the user has drawn, and keeping it through a reload.

import { $ } from "./dom.js";
import { onChange, update, view } from "./state.js";

const EDITS = ["curve", "marks", "channels", "picks"];
const MOST_STEPS = 200;
const STORE = `edits ${location.search}`;
const past = [];
const future = [];
let lastGesture = null;

const snapshot = () => Object.fromEntries(EDITS.map((name) => [name, view[name]]));

// The changes of one `gesture`, such as a drag, are undone together.
export function edit(changes, gesture = {}) {
  if (gesture !== lastGesture) past.push(snapshot());
  if (past.length > MOST_STEPS) past.shift();
  lastGesture = gesture;
  future.length = 0;
  update(changes);
}

function travel(from, to) {
  if (!from.length) return;
  to.push(snapshot());
  lastGesture = null;
  update(from.pop());
}

export const undo = () => travel(past, future);
export const redo = () => travel(future, past);

// The address lags by a moment, and leaves out a large table.
export function beforeReload() {
  const isReloaded = performance.getEntriesByType("navigation")[0]?.type === "reload";
  return (isReloaded && JSON.parse(sessionStorage.getItem(STORE))) || {};
}

addEventListener("pagehide", () => {
  if (view.picks) sessionStorage.setItem(STORE, JSON.stringify(snapshot()));
});

onChange(() => {
  $("undo").disabled = !past.length;
  $("redo").disabled = !future.length;
});
$("undo").onclick = undo;
$("redo").onclick = redo;
