// Charts, by plotly. It reads tags in any label, so every label passes through `escaped` here.

import { el } from "./dom.js";
import { card } from "./parts.js";

export const COLOURS = { blue: "#2a6099", orange: "#c2611a", green: "#2f8468", ink: "#1d2733", pale: "#9db9d6" };
const MUTED = "#5a6675";
const RULE = "#e8ebef";

// The tool bar is where plotly links to its maker and offers to upload the chart.
const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, typesetMath: false };

export const PERCENT = { tickformat: ".4~p", hoverformat: ".3~%" };
export const BP = { tickformat: ",~r", hoverformat: ",.1f", ticksuffix: " bp" };

/** An axis from zero to at least `top`, so that a safe firm's vanishing figures are drawn as flat. */
export function fromZero(axis, top) {
  return { ...axis, rangemode: "tozero", autorangeoptions: { include: top } };
}

function escaped(text) {
  return String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

export function line(name, rows, x, y, colour, style = {}) {
  const points = { x: rows.map((row) => row[x]), y: rows.map((row) => row[y]) };
  return { name, ...points, mode: "lines", line: { color: colour, width: 2, ...style } };
}

export function dots(name, x, y, colour) {
  return { name, x, y, mode: "markers", marker: { color: colour, size: 8, line: { color: "#fff", width: 1 } } };
}

/** A card with a chart. `x` and `y` are plotly's axes with a plain `title`; `marks` are lines, as [x, label]. */
export function chart(title, traces, { x = {}, y = {}, marks = [], height = 270, ...layout }, ...after) {
  const node = el("div.chart", { role: "img", "aria-label": `Chart: ${title}` });
  node.style.height = `${height}px`;
  const data = traces.map(({ name, hovertext, ...rest }) => {
    return { ...rest, name: escaped(name), hovertext: hovertext?.map(escaped) };
  });
  const whole = {
    template: {},
    height,
    margin: { l: 0, r: 24, t: 6, b: 0 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: MUTED },
    xaxis: axis({ showgrid: false, showline: true, ticks: "outside", ...x }),
    yaxis: axis({ showline: false, ticks: "", ticklabelstandoff: 6, nticks: 7, ...y }),
    showlegend: traces.length > 1,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", font: { color: COLOURS.ink } },
    hovermode: "x unified",
    hoverlabel: { bgcolor: "#fff", bordercolor: RULE, font: { color: COLOURS.ink }, namelength: -1 },
    dragmode: false,
    shapes: marks.map(([at]) => upright(at)),
    annotations: marks.map(caption),
    ...layout,
  };
  // Plotly needs a width, which the node has only while its view is shown.
  const observer = new ResizeObserver(() => {
    if (!node.isConnected && node.data) {
      observer.disconnect();
      Plotly.purge(node);
    } else if (node.clientWidth) Plotly.react(node, data, { ...whole, width: node.clientWidth }, CONFIG);
  });
  observer.observe(node);
  return card(title, node, after);
}

function axis({ title, ticktext, ...rest }) {
  return {
    title: { text: escaped(title ?? ""), standoff: 8, font: { size: 12 } },
    ticktext: ticktext?.map(escaped),
    automargin: true,
    fixedrange: true,
    zeroline: false,
    gridcolor: RULE,
    linecolor: "#c5ccd5",
    tickcolor: "#c5ccd5",
    spikethickness: 1,
    ...rest,
  };
}

function upright(x) {
  return { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: MUTED, width: 1, dash: "dot" } };
}

// Each caption is a line lower than the last, so that those of close marks do not collide.
function caption([x, label], index) {
  const place = { x, xanchor: "left", xshift: 2, yref: "paper", y: 1, yanchor: "top", yshift: -17 * index };
  return { ...place, text: escaped(label), showarrow: false, bgcolor: "#ffffffd9", font: { color: COLOURS.ink } };
}
