// Draws the report's view and charts from the data in the page.
"use strict";

const byId = (id) => document.getElementById(id);
const { views, shapes, charts } = JSON.parse(byId("data").textContent);
const CONFIG = { displaylogo: false, responsive: true, showSendToCloud: false };
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1c2530" };
const AXES = ["x", "y", "z"];
const GREY = "#c3c9cf";
const RAINBOW = ["#30449c", "#2f8fd8", "#3fcfbf", "#8fdc5a", "#f4d93e", "#f28a2b", "#c1271d"];
const COLOURS = RAINBOW.map((colour, k) => [k / (RAINBOW.length - 1), colour]);

// Plotly reads tags in its labels.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const short = (value) =>
  Math.abs(value) < 1e5 ? Number(value.toPrecision(5)).toString() : value.toExponential(4);

function unpacked(text, Type) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  return new Type(bytes.buffer);
}

function columns(flat, width) {
  return Array.from({ length: width }, (_, k) => flat.filter((_, n) => n % width === k));
}

function range(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

// The values at the ends of each segment, with a gap after it.
function segments(pairs, values, gap = () => null) {
  const found = [];
  for (let k = 0; k < pairs.length; k += 2) {
    found.push(values[pairs[k]], values[pairs[k + 1]], gap(values[pairs[k + 1]]));
  }
  return found;
}

function lineTrace(pairs, xyz, line, more = { hoverinfo: "skip" }) {
  const [x, y, z] = xyz.map((values) => segments(pairs, values));
  return { type: "scatter3d", mode: "lines", x, y, z, line, ...more };
}

// The cells on which the field is known, and the others.
function split(cells, width, values) {
  const parts = [[], []];
  for (let k = 0; k < cells.length; k += width) {
    const own = cells.subarray(k, k + width);
    parts[own.some((vertex) => Number.isNaN(values[vertex])) ? 1 : 0].push(...own);
  }
  return parts;
}

function traces(shape, xyz, values, name) {
  const [x, y, z] = xyz, found = [], hover = `${plain(name)} = %{customdata:.5g}<extra></extra>`;
  const lighting = { ambient: 0.8, diffuse: 0.3, specular: 0, fresnel: 0 };
  split(unpacked(shape.triangles, Uint32Array), 3, values).forEach((cells, unknown) => {
    const [i, j, k] = columns(cells, 3), intensity = Array.from(values, (value) => value || 0);
    const paint = unknown
      ? { color: GREY, opacity: 0.35, hoverinfo: "skip" }
      : { intensity, customdata: intensity, coloraxis: "coloraxis", hovertemplate: hover };
    if (cells.length) found.push({ type: "mesh3d", x, y, z, i, j, k, lighting, ...paint });
  });
  split(unpacked(shape.lines, Uint32Array), 2, values).forEach((pairs, unknown) => {
    const color = segments(pairs, values, (last) => last);
    if (!pairs.length) return;
    found.push(unknown
      ? lineTrace(pairs, xyz, { color: "#7d8791", width: 3 })
      : lineTrace(pairs, xyz, { color, coloraxis: "coloraxis", width: 7 },
        { customdata: color, hovertemplate: hover }));
  });
  if (byId("edges").checked && shape.edges) {
    found.push(lineTrace(unpacked(shape.edges, Uint32Array), xyz, { color: "#39434e", width: 1 }));
  }
  if (byId("supports").checked && shape.supports) {
    const held = unpacked(shape.supports, Uint32Array);
    const [x, y, z] = xyz.map((places) => Array.from(held, (vertex) => places[vertex]));
    const marker = { size: x.length > 200 ? 1.5 : 3, symbol: "diamond", color: "#111" };
    found.push({ type: "scatter3d", mode: "markers", x, y, z, marker, hoverinfo: "skip" });
  }
  return found;
}

// A box of true proportions round the shape. A flat one is seen from the front.
function scene(shape, xyz) {
  const ends = xyz.map(range), spans = ends.map(([low, high]) => high - low);
  const size = Math.max(...spans), flat = spans.map((span) => span < 1e-6 * size).lastIndexOf(true);
  const sides = spans.map((span) => span + 0.06 * size), diagonal = Math.hypot(...sides);
  const vector = (values) => Object.fromEntries(AXES.map((axis, k) => [axis, values[k]]));
  const yIsUp = flat === 2 || shape.upright === "y";
  const eye = [[2, 0, 0], [0, -2, 0], [0, 0, 2]][flat] ?? (yIsUp ? [1.15, 0.95, 1.6] : [1.15, -1.6, 0.95]);
  const fit = flat < 0 ? diagonal / 1.7 : Math.max(sides[yIsUp ? 1 : 2] / 1.3, size / 2.1);
  // The reader's own viewpoint lasts until another solve is chosen.
  const key = `${byId("solve").value} ${flat}`, before = byId("view")._fullLayout?.scene;
  const turned = before?.uirevision === key ? before._scene?.getCamera() : null;
  const found = {
    aspectmode: "manual",
    aspectratio: vector(sides.map((side) => side / fit)),
    camera: turned ?? {
      eye: vector(eye),
      up: vector(yIsUp ? [0, 1, 0] : [0, 0, 1]),
      center: vector([0, 0, flat < 0 && !yIsUp ? -0.12 : 0]),
    },
    dragmode: yIsUp ? "orbit" : "turntable",
    uirevision: key,
  };
  AXES.forEach((axis, k) => {
    const middle = (ends[k][0] + ends[k][1]) / 2, origin = shape.origin[k];
    found[`${axis}axis`] = {
      title: { text: origin ? `${axis} − ${origin}` : axis },
      range: [middle - sides[k] / 2, middle + sides[k] / 2],
      nticks: Math.round(2 + (6 * spans[k]) / size),
      visible: k !== flat,
      tickfont: { size: 10 },
      gridcolor: "#e3e7eb",
      zeroline: false,
      showspikes: false,
    };
  });
  return found;
}

const chosenView = () => views[byId("solve").value];
const chosenStep = () => chosenView().steps[byId("step").value];

async function draw() {
  const view = chosenView(), step = chosenStep(), shape = shapes[step.shape];
  const name = byId("field").value, scale = Number(byId("scale").value);
  const values = unpacked(step.fields[name], Float32Array), [low, high] = step.ranges[name];
  const xyz = columns(unpacked(shape.points, Float32Array), 3).map((places, k) => {
    const moved = unpacked(step.fields[`displacement ${AXES[k]}`], Float32Array);
    return places.map((place, vertex) => place + scale * moved[vertex]);
  });
  // Rounding in a uniform field must not fill the range of colours.
  const least = 1e-3 * Math.max(-low, high) || 1, margin = Math.max(least - (high - low), 0) / 2;
  const colorbar = { title: { text: plain(name), side: "right" }, len: 0.8, thickness: 16, exponentformat: "e" };
  const remarks = [
    `${view.name}, ${step.name}: ${name} runs from ${short(low)} to ${short(high)} in the whole model.`,
    `Displacements × ${scale}.`,
    values.some(Number.isNaN) ? "Grey parts lack this field." : "",
    view.remark,
    "Drag to turn, and scroll to zoom. Black marks are nodes at which some DOF is held.",
  ];
  byId("caption").textContent = remarks.filter(Boolean).join(" ");
  await Plotly.react("view", traces(shape, xyz, values, name), {
    font: FONT,
    margin: { l: 0, r: 0, t: 0, b: 0 },
    showlegend: false,
    coloraxis: { colorscale: COLOURS, cmin: low - margin, cmax: high + margin, colorbar },
    scene: scene(shape, xyz),
  }, CONFIG);
  byId("view").dataset.shown = `${view.name}|${step.name}|${name}`;
}

function offer(id, labels, values = labels.map((_, k) => k)) {
  byId(id).replaceChildren(...labels.map((label, k) => new Option(label, values[k])));
}

function chooseStep() {
  const step = chosenStep(), names = Object.keys(step.fields), before = byId("field").value;
  offer("field", names, names);
  if (names.includes(before)) byId("field").value = before;
  if (step.scale !== null) byId("scale").value = step.scale;
  return draw();
}

function chooseSolve() {
  const view = chosenView();
  offer("step", view.steps.map((step) => step.name));
  byId("step").value = view.opening;
  byId("scale").value = view.scale;
  return chooseStep();
}

function drawChart(chart, place) {
  const colours = { x: "#c1271d", y: "#2c8a43" };
  const lines = chart.series.map(([name, x, y]) => ({
    name, x, y,
    mode: x.length > 150 && !chart.log ? "lines" : "lines+markers",
    marker: { size: 5 },
    line: { width: 1.5, color: colours[name.at(-1)] ?? "#14568f" },
  }));
  const axis = (text) => ({ title: { text }, exponentformat: "e", automargin: true, gridcolor: "#e3e7eb" });
  return Plotly.newPlot(place, lines, {
    font: FONT,
    title: { text: plain(chart.title), font: { size: 13 } },
    margin: { l: 60, r: 10, t: 36, b: 44 },
    showlegend: !chart.log,
    xaxis: axis(chart.x),
    yaxis: { ...axis(chart.y), type: chart.log ? "log" : "linear" },
  }, CONFIG);
}

document.querySelectorAll(".chart").forEach((place, k) => drawChart(charts[k], place));
addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});
if (views.length) {
  offer("solve", views.map((view) => view.name));
  byId("solve").value = views.length - 1;
  byId("solve").onchange = chooseSolve;
  byId("step").onchange = chooseStep;
  for (const id of ["field", "scale", "edges", "supports"]) byId(id).onchange = draw;
  chooseSolve();
}
