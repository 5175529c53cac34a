// The merged system log, for the log page and for a resource's own lines.
import { call } from "./api.js";
import { h } from "./dom.js";
import { printable } from "./format.js";
import { alert, empty, loaded, time } from "./parts.js";

// keepLog holds the latest messages that fit the filter, and fetches only what is new.
export function keepLog(page, filter, most) {
  return page.keep(async (before) => {
    const parameters = new URLSearchParams(Object.entries({ ...filter(), last: most }).filter(([, value]) => value));
    const key = String(parameters), old = before?.key === key ? before : { lines: [], cursor: {} };
    if (old.key && page.get("paused")) return old;
    for (const [system, sequence] of Object.entries(old.cursor)) parameters.append("after", `${system}:${sequence}`);
    const answer = parseLog(await (await call(`/v1/log?${parameters}`)).text());
    const lines = [...old.lines, ...answer.messages.map((message) => ({ time: Date.parse(message.time), element: line(message) }))];
    return { key, cursor: answer.cursor, missing: answer.missing, lines: lines.sort((a, b) => a.time - b.time).slice(-most) };
  }, 1000);
}

// A cursor has more digits than a number of JavaScript holds, so it is read as text.
const parseLog = (text) => JSON.parse(text.replace(/"cursor":\{[^}]*\}/, (cursor) => cursor.replace(/:(\d+)/g, ':"$1"')));

function line(message) {
  const [, id, severity, rest] = /^(\s*[A-Z$][A-Z\d]{2,6}\d\d([A-Z]?)(?= |$)|)(.*)$/s.exec(message.text);
  return h("li", { class: { E: "bad", W: "warn" }[severity] },
    time(message.time, true), h("span", null, message.system), h("span", null, printable(message.job ?? "")),
    h("span", { class: "text" }, h("b", null, id), printable(rest)));
}

export const logView = (source) => loaded(source, ({ lines, missing }) => [
  missing && alert("warn", `The messages of ${missing.join(" and ")} may be missing: each system keeps its own log, and no answer came.`),
  lines.length === 0 ? empty("No message matches.") :
    h("div", { class: "log", tabindex: 0, role: "group", "aria-label": "Messages, oldest first" }, h("ol", null, lines.map(({ element }) => element))),
]);
