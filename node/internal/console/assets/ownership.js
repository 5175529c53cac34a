// Reads from the history who owned each MOVE group when, and what happened in each of its moves.
import { idOf } from "./status.js";

const units = { h: 3600000, m: 60000, s: 1000, ms: 1 };
const parseDuration = (text) => [...text.matchAll(/([\d.]+)(ms|h|m|s)/g)].reduce((sum, [, amount, unit]) => sum + amount * units[unit], 0);

// The history has its facts only as words, and this is all that is read from them. Stored events keep
// their wording, so add to a pattern and never replace it. The browser tests meet each one.
const wordings = {
  moves: ["MOVE", /^moves from (\S+) to (\S+): (.*)/s],
  moved: ["STATUS", /^is up as (\S+), (\S+) after the move began/],
  fails: ["STATUS", /^failed/],
  starts: ["ORDER", /^start/],
  stops: ["ORDER", /^stop \((\w+)/],
  joins: ["SYSTEM", /^\S+ joined the sysplex/],
  leaves: ["SYSTEM", /^\S+ left the sysplex/],
  isGone: ["SYSTEM", /^\S+ is gone/],
};

// read returns the pattern's groups, or nothing if the event says something else.
const read = (event, [kind, pattern]) => event.kind === kind ? pattern.exec(event.text)?.slice(1) : undefined;

const isLoss = (event) => Boolean(read(event, wordings.isGone) ?? read(event, wordings.leaves));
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
    const begun = read(event, wordings.moves), ended = event.resource === group.name && read(event, wordings.moved);
    if (begun) {
      if (!move) moves.push(move = { group: group.name, from: idOf(begun[0]), cause: begun[2], began: event.at });
      move.to = idOf(begun[1]);
      spans.enter(event.at, outage);
    } else if (ended) {
      const began = event.at - parseDuration(ended[1]);
      if (move) Object.assign(move, { began, up: event.at });
      // A lost system's last sign of life can be older than its member's start.
      const served = spans.findLast(({ state }) => state === move?.from)?.from ?? -Infinity;
      spans.enter(Math.max(began, served + 1), outage);
      spans.enter(event.at, idOf(ended[0]));
      move = null;
    } else if (event.kind === "ORDER" && !move) {
      if (read(event, wordings.starts)) spans.enter(event.at, event.resource);
      else if (event.resource === owner) spans.enter(event.at, read(event, wordings.stops)?.[0] === "FORCE" ? outage : stopped);
    } else if (isLoss(event) && event.resource === systemID(owner)) {
      spans.enter(event.at, outage);
    } else if (read(event, wordings.fails)) {
      failures.push(event);
    }
  }
  // The history has no event for a failure that nothing followed.
  if (!group.running.length && members.includes(spans.at(-1).state) && failures.at(-1)?.at > spans.at(-1).from) spans.enter(failures.at(-1).at, outage);
  for (const [i, each] of moves.entries()) {
    const after = Math.max(each.began - 1000, moves[i - 1]?.up ?? -Infinity);
    each.events = causeFirst(each, events.filter(({ at }) => at > after && at <= (each.up ?? Infinity)));
  }
  return { spans: [...spans], moves, failures };
}

// The loss of a system is recorded a moment after the move that it causes.
function causeFirst(move, events) {
  const decided = events.find((event) => event.kind === "MOVE" && event.at >= move.began - 1);
  const loss = events.find((event) => isLoss(event) && event.resource === systemID(move.from));
  if (!(loss?.at >= decided?.at)) return events;
  return [{ ...loss, at: decided.at }, ...events.filter((event) => event !== loss)].sort((a, b) => a.at - b.at);
}

function firstOwner(group, events) {
  const first = events.find(({ kind }) => kind === "ORDER" || kind === "MOVE");
  if (!first) return group.running[0] ?? stopped;
  if (read(first, wordings.stops)) return first.resource;
  // A start that a move ordered may come just before the move's own event.
  const move = events.filter(({ at }) => at === first.at).map((event) => read(event, wordings.moves)).find(Boolean);
  return move ? idOf(move[0]) : stopped;
}

// presence has the spans of a system, whose state is its name or outage.
export function presence(system, eventsOf) {
  const events = eventsOf(`${system.name}/${system.name}`).filter((event) => isLoss(event) || read(event, wordings.joins));
  const wasThere = events.length ? isLoss(events[0]) : system.presence === "ACTIVE";
  const spans = Spans.of({ from: -Infinity, state: wasThere ? system.name : stopped });
  for (const event of events) spans.enter(event.at, !isLoss(event) ? system.name : read(event, wordings.isGone) ? outage : stopped);
  if (system.presence === "GONE" && spans.at(-1).state !== outage) spans.enter(Date.parse(system.since), outage);
  return [...spans];
}
