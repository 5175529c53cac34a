// The live copy of every resource's status, and the connection that keeps it so.
import { json, learnAddresses, session, sleep, stream, turnToNextSystem } from "./api.js";
import { byUrgency, idOf, needsAttention } from "./status.js";

const beatInterval = 1500;
const beatPatience = 4000;

export const live = {
  sysplex: null,
  // resources is by ID, sorted has the worst first, and version counts the changes.
  resources: new Map(), sorted: [], problems: [], version: 0,
  vipas: {},
  demoActions: [],
  connected: false, heard: 0,
  onChange: () => {},
};

let clockOffset = 0;
let vipasVersion = 0;
let connection = new AbortController();

// now is the time of the system that answers, by which the history is stamped.
export const now = () => Date.now() + clockOffset;

function absorb(update) {
  if (update.reset) live.resources.clear();
  for (const name of update.removed ?? []) live.resources.delete(idOf(name));
  for (const status of update.changed ?? []) {
    status.id = status.system ? `${status.name}/${status.system}` : status.name;
    live.resources.set(status.id, status);
  }
  live.sorted = [...live.resources.values()].sort(byUrgency);
  live.problems = live.sorted.filter(needsAttention);
  Object.assign(live, { sysplex: update.sysplex, connected: true, heard: now(), version: live.version + 1 });
  live.onChange();
}

// A hidden tab gives up its stream, as a browser has only six connections to a system.
async function follow() {
  for (;; await sleep(300)) {
    if (!session.user || document.hidden) continue;
    connection = new AbortController();
    try {
      for await (const update of stream("/v1/changes", connection.signal)) absorb(update);
    } catch {
      // The heartbeat finds another system.
    }
    live.connected = false;
    live.onChange();
  }
}

// A stream from a system that has lost power just falls silent, so only asking shows that it is dead.
async function beat() {
  const node = await json("/node", { patience: beatPatience });
  clockOffset = Date.parse(node.time) - Date.now();
  learnAddresses(node.addresses);
  if (!live.connected) return;
  if (node.system !== live.sysplex.system) return connection.abort();
  live.heard = now();
  if (live.sysplex.stale) await seekQuorum(node.addresses.length);
  const { policyVersion } = live.sysplex;
  if (policyVersion !== vipasVersion) [live.vipas, vipasVersion] = [await json("/vipas"), policyVersion];
  if (node.demo && !live.demoActions.length) live.demoActions = await json("/demo/v1/actions").catch(() => []);
}

// seekQuorum leaves a system that is cut off only for one that is not.
async function seekQuorum(count) {
  const stale = live.sysplex.system;
  for (let step = 1; step <= count; step++) {
    const other = await json("/node", { patience: beatPatience, step }).catch(() => null);
    if (other?.ready && other.system !== stale) {
      turnToNextSystem(step);
      return connection.abort();
    }
  }
}

async function watch() {
  for (;; await sleep(live.connected && vipasVersion ? beatInterval : 250)) {
    if (!session.user || document.hidden) continue;
    try {
      await beat();
    } catch {
      turnToNextSystem();
      connection.abort();
    }
    live.onChange();
  }
}

export function connect() {
  document.addEventListener("visibilitychange", () => document.hidden && connection.abort());
  follow();
  watch();
}
