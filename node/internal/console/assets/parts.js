// The pieces that several pages are made of.
import { h } from "./dom.js";
import { clock, printable } from "./format.js";
import { live } from "./live.js";
import { fullName, icon } from "./status.js";

export const resourceURL = (id) => `#/resource/${id.split("/").map(encodeURIComponent).join("/")}`;

export function resourceLink(id, text) {
  const status = live.resources.get(id);
  return status ? h("a", { href: resourceURL(id) }, text ?? fullName(status)) : text ?? id;
}

export const heading = (title, ...tools) => h("div", { class: "heading" }, h("h1", null, title), h("div", { class: "tools" }, tools));

export const card = (title, content, ...tools) =>
  h("section", { class: "card", key: title }, h("header", null, h("h2", null, title), h("div", { class: "tools" }, tools)), content);

export const empty = (text) => h("p", { class: "empty" }, text);

export const alert = (tone, ...content) => h("p", { class: `alert ${tone}` }, icon(tone), h("span", null, content));

// loaded shows what a page has fetched. When a later fetch fails it keeps the last answer, and says so.
export const loaded = (source, show) => [
  source.error && alert("warn", source.error, source.value !== undefined && " (showing the last answer)"),
  source.value === undefined ? !source.error && empty("Loading…") : show(source.value),
];

export function table(headings, rows, whenEmpty) {
  if (!rows.length) return empty(whenEmpty);
  return h("div", { class: "scroll" }, h("table", null,
    h("thead", null, h("tr", null, headings.map((text) => h("th", { scope: "col" }, text)))),
    h("tbody", null, rows.map((cells) => h("tr", null, cells.map((cell, i) => h("td", { "data-heading": headings[i] }, cell)))))));
}

export const facts = (pairs) =>
  h("dl", { class: "facts" }, pairs.filter(([, value]) => value).map(([name, value]) => h("div", null, h("dt", null, name), h("dd", null, value))));

export const time = (moment, precise) => h("time", { datetime: new Date(moment).toISOString() }, clock(moment, precise));

export const search = (label, value, change) =>
  h("input", { type: "search", "aria-label": label, placeholder: label, value, oninput: (event) => change(event.target.value.trim()) });

// choice takes its options as pairs of value and text.
export const choice = (label, options, value, change) =>
  h("select", { "aria-label": label, onchange: (event) => change(event.target.value) },
    options.map(([option, text]) => h("option", { key: option, value: option, selected: option === value }, text)));

export const systemChoice = (value, change) =>
  choice("System", [["", "All systems"], ...live.sysplex.systems.map(({ name }) => [name, name])], value, change);

export const periodChoice = (minutes, change) =>
  choice("Period", [["5", "Last 5 minutes"], ["15", "Last 15 minutes"], ["60", "Last hour"], ["360", "Last 6 hours"], ["1440", "Last 24 hours"]], minutes, change);

// pager keeps a long list short, which is what keeps a page quick.
export function pager(page, items, size) {
  const last = Math.max(Math.ceil(items.length / size) - 1, 0);
  const number = Math.min(Math.max(Number(page.get("page")) || 0, 0), last);
  const turn = (text, to) => h("button", { disabled: to < 0 || to > last, onclick: () => page.set({ page: to }) }, text);
  const shown = items.slice(number * size, (number + 1) * size);
  return [shown, last > 0 && h("div", { class: "pager" },
    `${number * size + 1} to ${number * size + shown.length} of ${items.length.toLocaleString("en")}`, turn("Previous", number - 1), turn("Next", number + 1))];
}

export const eventList = (events) => events.length === 0 ? empty("Nothing has happened in this time.") :
  h("ol", { class: "events" }, events.toSorted((a, b) => Date.parse(a.time) - Date.parse(b.time)).reverse().map((event) => h("li", null,
    time(event.time), h("span", { class: "tag" }, event.kind),
    h("span", null, event.resource && event.kind !== "SYSTEM" && [resourceLink(event.resource), " "], printable(event.text),
      event.author && h("span", { class: "muted" }, ` by ${event.author}`)))));
