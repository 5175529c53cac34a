// A line chart of one TEMS attribute. Lines differ in their dashes as well as in colour.
import { h } from "./dom.js";
import { clock } from "./format.js";
import { empty } from "./parts.js";

const plot = { left: 46, right: 510, top: 10, bottom: 160 }, mostLines = 6;

const number = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

function roundUp(value) {
  const unit = 10 ** Math.floor(Math.log10(value || 1));
  return unit * [1, 2, 4, 6, 8, 10].find((factor) => factor * unit >= value);
}

export function lineChart(title, history, allSeries) {
  const series = allSeries.filter(({ points }) => points?.length)
    .sort((a, b) => allSeries.length > mostLines ? b.points.at(-1).mean - a.points.at(-1).mean : 0).slice(0, mostLines);
  if (!series.length) return empty("There are no samples in this time.");
  // A young history fills the width, down to two minutes.
  const until = Date.parse(history.until), since = Math.min(until - 120000, ...series.map(({ points }) => Date.parse(points[0].time)));
  const top = roundUp(Math.max(...series.flatMap(({ points }) => points.map(({ mean }) => mean))));
  const x = (time) => plot.left + Math.max(time - since, 0) / (until - since) * (plot.right - plot.left);
  const y = (value) => plot.bottom - value / top * (plot.bottom - plot.top);
  const label = ({ system, item }) => item && item !== system ? `${system} ${item.length > 24 ? `…${item.slice(-16)}` : item}` : system;
  return h("figure", { class: "chart" },
    h("svg", { viewBox: "0 0 520 184", role: "img", "aria-label": title },
      [0, top / 2, top].map((value) => [
        h("path", { class: "rule", d: `M${plot.left} ${y(value)}H${plot.right}` }),
        h("text", { x: plot.left - 6, y: y(value) + 4, "text-anchor": "end" }, number(value))]),
      ["start", "middle", "end"].map((anchor, i) => {
        const time = since + (until - since) * i / 2;
        return h("text", { x: x(time), y: 178, "text-anchor": anchor }, clock(time).slice(-8, -3));
      }),
      series.map(({ points }, i) => h("path", { class: `line line${i}`, d: trace(points, x, y) }))),
    h("figcaption", null, series.map((each, i) => h("span", { title: each.item },
      h("svg", { width: 24, height: 8, "aria-hidden": "true" }, h("path", { class: `line line${i}`, d: "M1 4H23" })),
      label(each), h("b", null, number(each.points.at(-1).mean)))),
    allSeries.length > mostLines && h("span", null, `the highest of ${allSeries.length}`)));
}

// trace breaks the line where samples are missing, so that an outage is not painted over.
function trace(points, x, y) {
  const times = points.map(({ time }) => Date.parse(time));
  const gaps = times.map((time, i) => time - times[i - 1]);
  const usual = gaps.slice(1).sort((a, b) => a - b)[Math.floor((gaps.length - 1) / 2)];
  return points.map(({ mean }, i) => `${gaps[i] <= 2.5 * usual ? "L" : "M"}${x(times[i]).toFixed(1)} ${y(mean).toFixed(1)}h0`).join("");
}
