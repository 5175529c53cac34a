import { json, query } from "../api.js";
import { h } from "../dom.js";
import { clock, duration, printable } from "../format.js";
import { live, now } from "../live.js";
import { placeOf } from "../operations.js";
import { follow, outage, presence, stopped } from "../ownership.js";
import { card, empty, eventList, heading, loaded, pager, periodChoice, resourceLink, search, time } from "../parts.js";
import { badge } from "../status.js";

const mostLanes = 30, mostMoves = 30;

export function timeline(page) {
  const story = page.keep(async () => {
    const [events, groups] = await Promise.all([json("/v1/history"), live.sorted.some(({ nature }) => nature === "MOVE") ? query("INGMOVE") : []]);
    const byResource = new Map();
    for (const event of events) event.at = Date.parse(event.time);
    // The history is in the order of its commits, which can overtake each other.
    for (const event of events.sort((a, b) => a.at - b.at)) {
      if (!byResource.has(event.resource)) byResource.set(event.resource, []);
      byResource.get(event.resource).push(event);
    }
    const eventsOf = (id) => byResource.get(id) ?? [];
    return { events, eventsOf, groups: groups.map((group) => ({ name: group.name, ...follow(group, eventsOf) })) };
  });
  return () => [
    heading("Timeline", search("Group", page.get("find"), (find) => page.set({ find })), periodChoice(page.get("minutes", "60"), (minutes) => page.set({ minutes }))),
    loaded(story, (value) => show(page, value)),
  ];
}

function show(page, { events, eventsOf, groups }) {
  // The axis starts no earlier than the history, of which nothing is known before.
  const until = now(), since = Math.max(until - (Number(page.get("minutes")) || 60) * 60000, events[0]?.at ?? 0);
  const found = groups.filter(({ name }) => name.includes(page.get("find").toUpperCase())).sort((a, b) => b.moves.length - a.moves.length);
  const moves = found.flatMap((group) => group.moves).filter(({ up }) => !(up < since)).sort((a, b) => b.began - a.began);
  const [shown, controls] = pager(page, events.filter(({ at }) => at >= since).reverse(), 50);
  const axis = { since, until, percent: (at) => 100 * (Math.max(at, since) - since) / (until - since) };
  return [
    card("Ownership and outages", h("div", { class: "lanes padded" },
      found.slice(0, mostLanes).map((group) => lane(resourceLink(group.name, group.name), group.spans, group.failures, axis)),
      live.sysplex.systems.map((system) => lane(resourceLink(`${system.name}/${system.name}`, system.name), presence(system, eventsOf), [], axis)),
      h("span"), h("div", { class: "axis" }, [0, 1, 2].map((i) => time(since + (until - since) * i / 2)))),
    found.length > mostLanes && h("span", { class: "muted" }, `${mostLanes} of ${found.length} groups`),
    h("span", { class: "legend" }, h("i", { class: "span outage" }), "Outage", h("i", { class: "span stopped" }), "Stopped", h("b", { class: "bad" }, "▼"), "Failure")),
    card("Failovers and moves", moves.length ? moves.slice(0, mostMoves).map(moveSteps) : empty("Nothing has moved in this time.")),
    card("All events", eventList(shown.reverse())), controls,
  ];
}

function lane(name, spans, failures, { since, until, percent }) {
  const systems = live.sysplex.systems.map((system) => system.name);
  return [h("b", null, name), h("div", { class: "lane" },
    spans.map(({ from, state }, i) => {
      const to = spans[i + 1]?.from ?? until, owned = state !== outage && state !== stopped;
      const label = `${owned ? placeOf(state) : state} from ${clock(Math.max(from, since))} for ${duration(to - Math.max(from, since))}`;
      return to > since && h("span", {
        class: `span ${owned ? `owner${Math.max(systems.indexOf(placeOf(state)), 0) % 6}` : state}`, role: "img", title: label, "aria-label": label,
        style: `left:${percent(from)}%;width:${percent(to) - percent(from)}%`,
      }, owned && placeOf(state));
    }),
    failures.filter(({ at }) => at >= since).map((event) =>
      h("b", { class: "failure bad", style: `left:${percent(event.at)}%`, title: `${clock(event.at)} ${event.resource} ${event.text}` }, "▼")))];
}

function moveSteps(move, index) {
  const offset = (at) => `${at < move.began - 1 ? "−" : "+"}${duration(Math.abs(at - move.began))}`;
  return h("details", { class: "move", key: `${move.group} ${move.began}`, open: index === 0 },
    h("summary", null, time(move.began), h("b", null, `${move.group}: ${placeOf(move.from)} → ${placeOf(move.to)}`),
      move.up ? badge("good", `up after ${duration(move.up - move.began)}`) : badge("busy", "not yet up"), h("span", { class: "muted" }, move.cause)),
    h("ol", { class: "events" }, move.events.slice(0, 40).map((event) => h("li", null,
      h("time", { datetime: event.time, title: clock(event.at, true) }, offset(event.at)), h("span", { class: "tag" }, event.kind),
      h("span", null, event.kind !== "SYSTEM" && [resourceLink(event.resource), " "], printable(event.text))))));
}
