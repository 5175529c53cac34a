// A resource's dependency graph: what it needs to its left, and what needs it to its right.
import { query } from "./api.js";
import { h } from "./dom.js";
import { live } from "./live.js";
import { empty, resourceURL } from "./parts.js";
import { fullName, icon, stateWord, toneOf } from "./status.js";

const depth = 3, mostInColumn = 10;
const box = { width: 190, height: 48 }, pitch = { x: 290, y: 64 };

// fetchGraph walks outwards, one column to each side at a time.
export async function fetchGraph(id) {
  const columns = new Map([[id, 0]]), edges = new Map(), omitted = new Set();
  for (let step = 1, frontier = [id]; step <= depth && frontier.length; step++) {
    const links = await query(`INGRELS ${frontier.map((each) => fullName(live.resources.get(each))).join(" ")}`) ?? [];
    frontier = [];
    for (const link of links) {
      for (const [near, far, side] of [[link.dependent, link.supporter, -1], [link.supporter, link.dependent, 1]]) {
        if (columns.get(near) !== side * (step - 1) || columns.has(far) || !live.resources.has(far)) continue;
        if (frontier.filter((each) => columns.get(each) === side * step).length < mostInColumn) {
          columns.set(far, side * step);
          frontier.push(far);
        } else omitted.add(far);
      }
      const key = `${link.dependent} ${link.supporter}`;
      edges.set(key, { ...link, labels: new Set([...edges.get(key)?.labels ?? [], link.relationship]) });
    }
  }
  return { id, columns, omitted, edges: [...edges.values()].filter((edge) => columns.has(edge.dependent) && columns.has(edge.supporter)) };
}

export function drawGraph({ id, columns, edges, omitted }) {
  if (!edges.length) return empty("It depends on nothing, and nothing depends on it.");
  const stacks = [...new Set(columns.values())].sort((a, b) => a - b).map((column) => [...columns.keys()].filter((each) => columns.get(each) === column));
  const rows = Math.max(...stacks.map((stack) => stack.length));
  const places = new Map(stacks.flatMap((stack, x) => stack.map((each, y) => [each, { x: 2 + x * pitch.x, y: 2 + (y + (rows - stack.length) / 2) * pitch.y }])));
  const width = (stacks.length - 1) * pitch.x + box.width + 4, height = (rows - 1) * pitch.y + box.height + 4;
  const arrows = edges.map((edge) => arrow(edge, places.get(edge.dependent), places.get(edge.supporter)));
  return [
    h("div", { class: "scroll padded" }, h("svg", { class: "graph", viewBox: `0 0 ${width} ${height}`, style: `max-width:${width}px;min-width:${width * 0.75}px`, role: "group", "aria-label": "Dependency graph" },
      arrows.map(({ line }) => line), arrows.map(({ labels }) => labels),
      [...places].map(([each, place]) => live.resources.has(each) && drawBox(live.resources.get(each), place, each === id)))),
    omitted.size > 0 && empty(`${omitted.size} more are left out. INGRELS lists them all.`),
  ];
}

// The labels are apart from the line, so that no other line is drawn over them.
function arrow(edge, from, to) {
  const [x1, y1, x2, y2] = [from.x, from.y + box.height / 2, to.x + box.width, to.y + box.height / 2], middle = (x1 + x2) / 2;
  return {
    line: h("g", { class: edge.passive ? "edge passive" : "edge" },
      h("title", null, `${edge.dependent} ${[...edge.labels].join(", ")} ${edge.supporter}`),
      h("path", { d: `M${x1} ${y1}C${middle} ${y1} ${middle} ${y2} ${x2} ${y2}m7 -4l-7 4l7 4` })),
    labels: h("g", { class: "edge" }, [...edge.labels].map((label, i) => h("text", { x: middle, y: (y1 + y2) / 2 - 6 + i * 20 }, label.split("/")[0]))),
  };
}

function drawBox(status, { x, y }, central) {
  const name = status.id.length > 17 ? `${status.id.slice(0, 16)}…` : status.id;
  return h("a", { href: resourceURL(status.id), class: `box ${toneOf(status)}${central ? " central" : ""}` },
    h("title", null, `${fullName(status)}: ${status.compound}`),
    h("rect", { x, y, ...box, rx: 8 }), icon(toneOf(status), { x: x + 11, y: y + 16 }),
    h("text", { x: x + 36, y: y + 21, class: "name" }, name), h("text", { x: x + 36, y: y + 37 }, stateWord(status)));
}
