// Charts, by Plotly. It is large, so it is fetched only once a gather is on show.

import { element } from "./dom.js";
import { root } from "./server.js";

export const COLOURS = [
  "#5d6879",
  "#1560bd",
  "#d9480f",
  "#2b8a3e",
  "#862e9c",
  "#b08900",
  "#0b7285",
  "#c2255c",
  "#000",
];
let library;

function plotly() {
  library ??= new Promise((resolve, onerror) => {
    const onload = () => resolve(globalThis.Plotly);
    document.head.append(element("script", { src: new URL("plotly.js", root), onload, onerror }));
  });
  return library;
}

// Plotly reads tags in its labels.
export const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

export function axis(title, more = {}) {
  const look = {
    zeroline: false,
    gridcolor: "#e9ecf1",
    ticks: "outside",
    ticklen: 3,
    fixedrange: true,
  };
  return {
    title: { text: title, standoff: 3 },
    automargin: true,
    exponentformat: "none",
    ...look,
    ...more,
  };
}

export async function chart(target, series, layout, onPoint) {
  const look = {
    margin: { l: 10, r: 6, t: 4, b: 10 },
    font: { family: "system-ui, sans-serif", size: 10, color: "#1c2430" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
    hoverdistance: -1,
  };
  const isNew = !target.data;
  await (
    await plotly()
  ).react(target, series, { ...look, ...layout }, { displayModeBar: false, responsive: true });
  if (isNew && onPoint) target.on("plotly_click", ({ points }) => onPoint(points[0]));
}

export function heat(more) {
  return {
    type: "heatmap",
    transpose: true,
    colorbar: { thickness: 7, outlinewidth: 0, ypad: 0, xpad: 2 },
    ...more,
  };
}
