// Reads from the history who owned each MOVE group when, and what happened in each of its moves.
import { idOf } from "./status.js";

const units = { h: 3600000, m: 60000, s: 1000, ms: 1 };
const parseDuration = (text) => [...text.matchAll(/([\d.]+)(ms|h|m|s)/g)].reduce((sum, [, amount, unit]) => sum + amount * units[unit], 0);

const isLoss = (event) => event.kind === "SYSTEM" && / is gone| left the sysplex/.test(event.text);
const systemID = (id) => id.replace(/^.*\/(.*)$/, "$1/$1");

// A span has a state from its time on. The first is from before the history.
class Spans extends Array {
  enter(from, state) {
    while (this.length > 1 && this.at(-1).from >= from) this.pop();
    if (this.at(-1).state !== state) this.push({ from, state });
  }
}

export const outage = "outage", stopped = "stopped";

// follow takes a row of INGMOVE and the events of a resource by its ID. The state of a span is a member, outage or stopped.
export function follow(group, eventsOf) {
  const members = (group.members ?? []).map(({ member }) => member);
  const events = [...new Set([group.name, ...members, ...members.map(systemID)])].flatMap(eventsOf).sort((a, b) => a.at - b.at);
  const spans = Spans.of({ from: -Infinity, state: firstOwner(group, events) }), moves = [], failures = [];
  let move = null;
  for (const event of events) {
    const owner = spans.at(-1).state;
    const begun = event.kind === "MOVE" && /^moves from (\S+) to (\S+): (.*)/s.exec(event.text);
    const ended = event.resource === group.name && /^is up as (\S+), (\S+) after the move began/.exec(event.text);
    if (begun) {
      if (!move) moves.push(move = { group: group.name, from: idOf(begun[1]), cause: begun[3], began: event.at });
      move.to = idOf(begun[2]);
      spans.enter(event.at, outage);
    } else if (ended) {
      const began = event.at - parseDuration(ended[2]);
      if (move) Object.assign(move, { began, up: event.at });
      spans.enter(began, outage);
      spans.enter(event.at, idOf(ended[1]));
      move = null;
    } else if (event.kind === "ORDER" && !move) {
      if (event.text.startsWith("start")) spans.enter(event.at, event.resource);
      else if (event.resource === owner) spans.enter(event.at, event.text.startsWith("stop (FORCE") ? outage : stopped);
    } else if (isLoss(event) && event.resource === systemID(owner)) {
      spans.enter(event.at, outage);
    } else if (event.text.startsWith("failed")) {
      failures.push(event);
    }
  }
  // The history has no event for a failure that nothing followed.
  if (!group.running.length && members.includes(spans.at(-1).state) && failures.at(-1)?.at > spans.at(-1).from) spans.enter(failures.at(-1).at, outage);
  for (const each of moves) each.events = events.filter(({ at }) => at >= each.began - 1000 && at <= (each.up ?? Infinity));
  return { spans: [...spans], moves, failures };
}

function firstOwner(group, events) {
  const first = events.find(({ kind }) => kind === "ORDER" || kind === "MOVE");
  if (!first) return group.running[0] ?? stopped;
  if (first.kind === "MOVE") return idOf(first.text.split(" ")[2]);
  if (first.text.startsWith("stop")) return first.resource;
  // A start that a move ordered may come just before the move's own event.
  const move = events.find(({ kind, at }) => kind === "MOVE" && at === first.at);
  return move ? idOf(move.text.split(" ")[2]) : stopped;
}

// presence has the spans of a system, whose state is its name or outage.
export function presence(system, eventsOf) {
  const events = eventsOf(`${system.name}/${system.name}`).filter((event) => isLoss(event) || / joined the sysplex/.test(event.text));
  const wasThere = events.length ? isLoss(events[0]) : system.presence === "ACTIVE";
  const spans = Spans.of({ from: -Infinity, state: wasThere ? system.name : stopped });
  for (const event of events) spans.enter(event.at, !isLoss(event) ? system.name : event.text.includes(" is gone") ? outage : stopped);
  if (system.presence === "GONE" && spans.at(-1).state !== outage) spans.enter(Date.parse(system.since), outage);
  return [...spans];
}
