// Draws the figures that a page carries as JSON, and sorts its sortable tables.
"use strict";

const CONFIG = { displayModeBar: false, responsive: true, showTips: false };
const GRID = "#eceff3";

function layoutOf({ data, layout }, width) {
  const family = getComputedStyle(document.body).fontFamily;
  // On a touch screen, dragging must scroll the page.
  const canZoom = matchMedia("(pointer: fine)").matches;
  const legend = data.length > 4 ? { y: -0.12, yanchor: "top" } : { y: 1.02, yanchor: "bottom" };
  return {
    font: { family, size: 11.5, color: "#5b6676" },
    margin: { l: 8, r: 20, t: 8, b: 30 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    hovermode: "x unified",
    hoverlabel: { bgcolor: "#fff", bordercolor: "#d5dae1", font: { family, color: "#17212f" } },
    dragmode: canZoom ? "zoom" : false,
    showlegend: data.length > 1,
    legend: { orientation: "h", x: 0, ...legend },
    bargap: 0.25,
    ...layout,
    xaxis: {
      type: "date", hoverformat: "%Y-%m-%d", automargin: true, showgrid: false, zeroline: false,
      linecolor: "#d5dae1", ticks: "outside", tickcolor: "#d5dae1", tickangle: 0,
      nticks: Math.round(width / 85),
      spikethickness: 1, spikecolor: "#8a94a3", ...dayTicks(data), ...layout.xaxis,
    },
    yaxis: {
      automargin: true, fixedrange: true, gridcolor: GRID, zerolinecolor: GRID, nticks: 7,
      ticklabelstandoff: 6, exponentformat: "B", ...layout.yaxis,
    },
  };
}

// Around a single date, or a few, Plotly would count in hours or milliseconds.
function dayTicks([{ x, type }]) {
  if (x.length > 4 || typeof x[0] !== "string") return {};
  return type === "bar"
    ? { dtick: "M1", tickformat: "%b %Y", ticklabelmode: "period" }
    : { tickvals: x, tickformat: "%d %b<br>%Y" };
}

async function drawCharts() {
  for (const holder of document.querySelectorAll(".chart")) {
    const figure = JSON.parse(holder.nextElementSibling.textContent);
    await Plotly.newPlot(holder, figure.data, layoutOf(figure, holder.clientWidth), CONFIG);
    await new Promise((resume) => setTimeout(resume)); // A long report stays usable meanwhile.
  }
  document.documentElement.dataset.drawn = "true";
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.ariaSort === "descending" ? 1 : -1;
  const cellOf = (row) => row.cells[heading.cellIndex];
  const rows = [...body.rows].sort((one, other) => {
    const [a, b] = [one, other].map((row) => cellOf(row).dataset.number);
    if (a && b) return sign * (a - b);
    if (a || b) return a ? -1 : 1;
    const [c, d] = [one, other].map((row) => cellOf(row).textContent);
    return sign * c.localeCompare(d, "en", { numeric: true });
  });
  for (const each of heading.parentElement.cells) each.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  body.append(...rows);
}

for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => sortBy(button.parentElement));
}
matchMedia("print").addEventListener("change", () => {
  for (const holder of document.querySelectorAll(".js-plotly-plot")) {
    Plotly.relayout(holder, { autosize: true });
  }
});
drawCharts();
