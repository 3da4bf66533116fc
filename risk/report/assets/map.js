// Draws the map on plain axes, so that it needs no tiles. A long thin grid is cut into strips, set side by side.
"use strict";
if (content.map) {
  const map = content.map;
  const figure = document.getElementById("grid-map");
  const plot = figure.querySelector(".plot");
  const [layerChoice, regionChoice] = figure.querySelectorAll("select");
  const everyone = map.x.map((_, i) => i);
  const SCALE = ["#fff3b8", "#fdc463", "#f5853a", "#d63c33", "#8f1452", "#3d0a4f"].map((c, i) => [i / 5, c]);
  const MARGIN = { l: 38, r: 2, t: 4, b: 84, autoexpand: false };
  const GAP = 46;
  const CASING = { color: "#66747f", width: 4 }; // Under a coloured line, so that a pale one shows
  const regions = [...new Set(map.regions)].sort();
  regions.forEach((region, i) => regionChoice.add(new Option(region, i)));
  regionChoice.hidden = regions.length < 2;

  const suffix = (panel) => (panel ? panel + 1 : "");
  const stretch = (y) => (map.geographic ? 1 / Math.max(Math.cos((y * Math.PI) / 180), 0.1) : 1);
  const extent = (values) => values.reduce(([a, b], v) => [Math.min(a, v), Math.max(b, v)], [Infinity, -Infinity]);
  let panels = 1;

  function isNear(point) {
    const ranges = [map.x, map.y].map(extent);
    const reach = Math.max(...ranges.map(([low, high]) => high - low));
    return ranges.every(([low, high], k) => point[k] > low - reach && point[k] < high + reach);
  }

  // The ranges and the size of each panel.
  function frames(width) {
    const region = regions[regionChoice.value];
    const points = everyone.filter((i) => region === undefined || map.regions[i] === region).map((i) => [map.x[i], map.y[i]]);
    if (region === undefined && map.epicentre && isNear(map.epicentre)) points.push(map.epicentre);
    const [[west, east], [south, north]] = [0, 1].map((k) => extent(points.map((point) => point[k])));
    const slender = ((north - south) * stretch((south + north) / 2)) / (east - west || Infinity);
    const count = points.length < 40 || slender < 2 ? 1 : Math.max(2, Math.min(Math.round(slender), 4, Math.floor(width / 270)));
    const across = (width - MARGIN.l - MARGIN.r - GAP * (count - 1)) / count;
    const down = Math.max(320, Math.min(count > 1 ? 600 : 640, across * (slender || 1)));
    const step = (north - south) / count;
    const least = map.geographic ? 0.1 : 5;
    const ranges = Array.from({ length: count }, (_, panel) => {
      const middle = north - (panel + 0.5) * step;
      const own = points.filter(([, y]) => Math.abs(y - middle) <= step * 0.51);
      const [left, right] = own.length ? extent(own.map(([x]) => x)) : [west, east];
      const ratio = across / down * stretch(middle);
      const half = Math.max(step, (right - left) / ratio, least) * (points.length < 40 ? 0.58 : 0.55);
      const centre = (left + right) / 2;
      return { x: [centre - half * ratio, centre + half * ratio], y: [middle - half, middle + half], stretch: stretch(middle) };
    });
    return { ranges, across, down };
  }

  function backdrop() {
    const quiet = { mode: "lines", hoverinfo: "skip" };
    const traces = [];
    if (map.coast) {
      const shore = { color: "#b3c2cd", width: 0.6 };
      traces.push(
        { ...quiet, ...map.coast.land, fill: "toself", fillcolor: "#fafaf7", line: shore },
        { ...quiet, ...map.coast.lakes, fill: "toself", fillcolor: "#e2edf5", line: shore },
        { ...quiet, ...map.coast.borders, line: { color: "#c2b8ad", width: 0.9 } },
      );
    }
    map.lines.forEach((path, heavy) => {
      traces.push({ ...quiet, ...path, line: { color: heavy ? "#66747f" : "#a9b3bc", width: heavy ? 1.2 : 0.7 } });
    });
    return traces;
  }

  function epicentre() {
    if (!map.epicentre) return [];
    const marker = { symbol: "star", size: 18, color: "#1f6fa8", line: { color: "white", width: 1 } };
    return [{ x: [map.epicentre[0]], y: [map.epicentre[1]], mode: "markers", marker, hoverinfo: "skip" }];
  }

  function substations(layer, small) {
    const values = content.sites.values[layer.column];
    const texts = hoverTexts(layer.column);
    const position = (v) => (layer.logarithmic ? Math.log10(Math.max(v, layer.low)) : v);
    const [low, high] = [position(layer.low), position(layer.high)];
    const named = everyone.length <= 40 && !small;
    const dots = (chosen, marker) => ({
      mode: named ? "markers+text" : "markers", hoverinfo: "text", marker,
      text: named ? chosen.map((i) => content.sites.names[i]) : undefined,
      textposition: "middle right", textfont: { size: 10, shadow: "auto" },
      x: chosen.map((i) => map.x[i]), y: chosen.map((i) => map.y[i]), hovertext: chosen.map((i) => texts[i]),
    });
    // The largest values are drawn last, on top.
    const known = everyone.filter((i) => values[i] !== null).sort((a, b) => values[a] - values[b]);
    const [least, most] = everyone.length < 100 ? [10, 24] : small ? [3, 11] : [4, 16];
    const size = known.map((i) => least + (most - least) * ((position(values[i]) - low) / (high - low)) ** 2.5);
    const colorbar = {
      orientation: "h", thickness: 10, lenmode: "pixels", len: small ? 280 : 420, outlinewidth: 0,
      x: 0.5, y: 0, yanchor: "top", ypad: 28, title: { text: layer.heading, side: "bottom" }, tickangle: 0, nticks: 6,
    };
    if (layer.logarithmic) {
      const steps = high - low > 2 ? [1] : [1, 3];
      const ticks = [];
      for (let power = Math.floor(low); power <= high; power++) ticks.push(...steps.map((step) => step * 10 ** power));
      colorbar.tickvals = ticks.map(Math.log10);
      colorbar.ticktext = ticks.map((tick) => tick.toLocaleString("en", { maximumSignificantDigits: 1 }));
    }
    const colour = { color: known.map((i) => position(values[i])), coloraxis: "coloraxis" };
    // A trace has one colour, so lines take the nearest step of the scale.
    const step = (line) => Math.round(((SCALE.length - 1) * (position(line.value) - low)) / (high - low));
    const lines = SCALE.map(([, color], k) => {
      const own = layer.lines.filter((line) => step(line) === k);
      return {
        mode: "lines", hoverinfo: "text", line: { color, width: 2.5 }, x: own.flatMap((line) => line.x),
        y: own.flatMap((line) => line.y), hovertext: own.flatMap((line) => line.x.map(() => line.text)),
      };
    });
    return {
      coloraxis: { colorscale: SCALE, cmin: low, cmax: high, colorbar },
      traces: [
        ...lines.filter((trace) => trace.x.length).flatMap((trace) => [{ ...trace, line: CASING }, trace]),
        dots(everyone.filter((i) => values[i] === null), { size: Math.max(least * 0.65, 2.5), color: "#8a949e" }),
        dots(known, { ...colour, size, opacity: 1, line: { color: "rgba(39,49,59,0.55)", width: 0.5 } }),
      ],
    };
  }

  function drawMap(keepView) {
    const width = plot.clientWidth;
    const { ranges, across, down } = frames(width);
    const { coloraxis, traces } = substations(map.layers[layerChoice.value], width < 600);
    const inner = width - MARGIN.l - MARGIN.r;
    const layout = {
      template: { layout: BASE }, width, height: down + MARGIN.t + MARGIN.b, margin: MARGIN, coloraxis,
      dragmode: TOUCH ? false : "pan", plot_bgcolor: map.coast?.land.x.length ? "#e2edf5" : "#fafaf7",
    };
    const axis = {
      automargin: false, showgrid: !map.geographic, mirror: true, nticks: across < 300 ? 4 : 8, tickangle: 0,
      tickfont: { size: 10, color: "#5b6773" }, ticksuffix: map.geographic ? "°" : " km",
    };
    if (!map.geographic) layout.margin = { ...MARGIN, l: 50 };
    const marks = (map.marks ?? []).map((mark) => ({ ...mark, hoverinfo: "text", legendgroup: mark.name }));
    if (marks.length) {
      const room = 26 * Math.ceil((marks.length * 190) / width);
      Object.assign(layout, { showlegend: true, height: layout.height + room, margin: { ...layout.margin, t: MARGIN.t + room } });
      layout.legend = { y: 1.005, yanchor: "bottom" };
    }
    const all = [...backdrop(), ...traces, ...marks, ...epicentre()];
    panels = ranges.length;
    const data = ranges.flatMap((range, panel) => {
      const [x, y] = [`x${suffix(panel)}`, `y${suffix(panel)}`];
      const [xKey, yKey] = [`xaxis${suffix(panel)}`, `yaxis${suffix(panel)}`];
      const start = (panel * (across + GAP)) / inner;
      const shown = (key, fitted) => (keepView && plot.layout?.[key] ? [...plot.layout[key].range] : fitted);
      layout[xKey] = { ...axis, anchor: y, domain: [start, Math.min(start + across / inner, 1)], range: shown(xKey, range.x) };
      layout[yKey] = { ...axis, nticks: 7, anchor: x, range: shown(yKey, range.y), scaleanchor: x, scaleratio: range.stretch };
      return all.map((trace) => ({ ...trace, xaxis: x, yaxis: y, showlegend: !panel && "legendgroup" in trace }));
    });
    return Plotly.react(plot, data, layout, { ...CONFIG, scrollZoom: true, doubleClick: false });
  }

  function zoom(factor) {
    const change = {};
    for (let panel = 0; panel < panels; panel++) {
      for (const key of [`xaxis${suffix(panel)}`, `yaxis${suffix(panel)}`]) {
        const [low, high] = plot.layout[key].range;
        change[`${key}.range`] = [-1, 1].map((side) => (low + high + side * factor * (high - low)) / 2);
      }
    }
    if (TOUCH) change.dragmode = "pan";
    Plotly.relayout(plot, change);
  }

  // The wheel alone scrolls the page.
  figure.addEventListener("wheel", (event) => event.ctrlKey || event.metaKey || event.stopPropagation(), true);
  for (const button of figure.querySelectorAll("[data-zoom]")) button.addEventListener("click", () => zoom(+button.dataset.zoom));
  plot.addEventListener("dblclick", () => drawMap(false));
  layerChoice.addEventListener("change", () => drawMap(true));
  regionChoice.addEventListener("change", () => drawMap(false));
  keepDrawn(figure, () => drawMap(false));
}
