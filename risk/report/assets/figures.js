// Draws the figures. Text in `content` is already escaped for Plotly.
"use strict";
const content = JSON.parse(document.getElementById("content").textContent);
const FONT = { family: '"Segoe UI", "Helvetica Neue", Arial, sans-serif', size: 12, color: "#27313b" };
const AXIS = {
  automargin: true, gridcolor: "#e9edf1", linecolor: "#b6c0ca", showline: true, zeroline: false, zerolinecolor: "#8a949e",
  ticklabelstandoff: 3, separatethousands: true, exponentformat: "SI", minexponent: 5, title: { standoff: 8, font: { size: 12 } },
};
const BASE = {
  font: FONT, colorway: content.colours, showlegend: false, hovermode: "closest",
  margin: { l: 10, r: 14, t: 10, b: 10 }, hoverlabel: { bgcolor: "white", bordercolor: "#8a949e", font: FONT },
  legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" }, xaxis: AXIS, yaxis: AXIS,
};
const CONFIG = { displayModeBar: false, showTips: false, typesetMath: false };
// A drag on a touch screen must scroll the page.
const TOUCH = matchMedia("(pointer: coarse)").matches;

function hoverTexts(column) {
  const { figures, unit } = content.sites.texts[column];
  return content.sites.names.map((name, i) => `${name}<br>${figures[i] === null ? "no value" : `${figures[i]} ${unit}`}`);
}

// A fresh copy for Plotly to change, with references to the substations' columns filled in.
function resolved(value) {
  return JSON.parse(JSON.stringify(value), (_, item) =>
    item?.column ? content.sites.values[item.column] : item?.hover ? hoverTexts(item.hover) : item);
}

function drawFigure(figure) {
  const plot = figure.querySelector(".plot");
  const view = content.figures[figure.id][figure.querySelector("select")?.value ?? 0];
  const layout = { ...resolved(view.layout), template: { layout: BASE }, width: plot.clientWidth, height: view.height };
  if (TOUCH) layout.dragmode = false;
  // On a narrow page each entry of the legend takes a line.
  if (layout.showlegend && plot.clientWidth < 450) layout.height += 19 * view.data.filter((trace) => trace.name).length;
  if (view.panels > 1) {
    const columns = Math.min(3, view.panels, Math.max(1, Math.floor(plot.clientWidth / 330)));
    const rows = Math.ceil(view.panels / columns);
    layout.grid = { rows, columns, pattern: "independent", xgap: 0.22, ygap: 0.3 };
    layout.height *= rows;
  }
  const data = resolved(view.data);
  // A point with no y would still stretch the x axis.
  for (const trace of data) trace.x = trace.x.map((x, i) => (trace.y[i] === null ? null : x));
  return Plotly.react(plot, data, layout, CONFIG);
}

// The saved figure carries its title, which on the page is outside it.
async function saveFigure(figure) {
  const plot = figure.querySelector(".plot");
  const choice = figure.querySelector("select")?.selectedOptions[0].text;
  const title = document.createElement("span");
  title.textContent = figure.querySelector("h3").textContent + (choice ? `: ${choice}` : "");
  const layout = structuredClone(plot.layout);
  const legend = plot.querySelector(".legend")?.getBoundingClientRect().height ?? 0;
  const size = { width: Math.max(layout.width, 560), height: layout.height + 56 };
  layout.margin = { ...BASE.margin, ...layout.margin, t: 64 + legend };
  layout.title = {
    text: title.innerHTML.replaceAll("&nbsp;", " "), subtitle: { text: content.caption, font: { size: 11 } },
    font: { size: 14 }, x: 0.01, xref: "container", y: 1 - 14 / size.height, yref: "container", yanchor: "top",
  };
  const svg = await Plotly.toImage({ data: plot.data, layout, config: CONFIG }, { format: "svg", imageDataOnly: true, ...size });
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
  link.download = `${figure.id}.svg`;
  link.click();
}

// Draws in a task of its own, so that the page answers meanwhile, and again when the width changes.
function keepDrawn(figure, draw) {
  let width = 0, timer;
  figure.querySelector("[data-role=save]").addEventListener("click", () => saveFigure(figure));
  new ResizeObserver(() => {
    if (figure.clientWidth === width) return;
    clearTimeout(timer);
    timer = setTimeout(async () => { await draw(); figure.dataset.drawn = width; }, width ? 150 : 0);
    width = figure.clientWidth;
  }).observe(figure);
}

// A block with no partner takes the whole row.
for (const blocks of document.querySelectorAll(".blocks")) {
  let alone = null;
  for (const block of blocks.children) {
    if (block.classList.contains("wide")) alone?.classList.add("wide");
    alone = alone || block.classList.contains("wide") ? null : block;
  }
  alone?.classList.add("wide");
}

for (const id in content.figures) {
  const figure = document.getElementById(id);
  figure.querySelector(".plot").style.minHeight = `${Math.min(...content.figures[id].map((view) => view.height))}px`;
  figure.querySelector("select")?.addEventListener("change", () => drawFigure(figure));
  keepDrawn(figure, () => drawFigure(figure));
}
