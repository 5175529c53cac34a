// The commands that the console offers for each kind of resource.
import { actionButton } from "./actions.js";
import { h } from "./dom.js";
import { printable } from "./format.js";
import { live } from "./live.js";
import { resourceLink, table, time } from "./parts.js";
import { fullName } from "./status.js";

const feedback = "FDBK=(MSG,B,5)";

export function placeOf(member) {
  const [name, system] = member.split("/");
  return system ?? name;
}

export const moveButton = (group, member) =>
  actionButton(`Move to ${placeOf(member)}`, `Move ${group} to ${placeOf(member)}`, `INGMOVE ${group}/APG TO=${placeOf(member)} ${feedback}`);

export const prepareButton = (group, member) =>
  actionButton("Prepare", `Move ${group} to ${placeOf(member)} at its next stop`, `INGMOVE ${group}/APG TO=${placeOf(member)} ACTION=PREPARE`);

export const isDrained = (standing, system) =>
  standing?.overrides?.some(({ kind, resource }) => kind === "EXCLUDE" && resource === `${system}/${system}`);

export const drainButton = (system, drained) => drained
  ? actionButton("End drain", `Let groups use ${system} again`, `INGGROUP ACTION=INCLUDE SYSTEMS=${system}`)
  : actionButton("Drain", `Drain ${system}`, `INGGROUP ACTION=EXCLUDE SYSTEMS=${system}`);

export function resourceButtons(status) {
  const name = fullName(status);
  return [
    actionButton("Start", `Start ${name}`, `INGREQ ${name} REQ=START ${feedback}`),
    actionButton("Stop", `Stop ${name}`, `INGREQ ${name} REQ=STOP ${feedback}`),
    status.suspended
      ? actionButton("Resume", `Give ${name} back to automation`, `INGSUSPD ${name} REQ=RESUME`)
      : actionButton("Suspend", `Suspend the automation of ${name}`, `INGSUSPD ${name} REQ=SUSPEND`),
  ];
}

// A remedy is a line for a shell. The console can issue it if it is a console command, whose verb is in capitals.
export function remedy(line) {
  const command = /^sysplex ([A-Z]+ .*)/.exec(line)?.[1];
  return line && h("div", { class: "remedy" }, h("code", null, line), command && actionButton("Preview…", "Apply this remedy", command, { class: "primary" }));
}

// standingTable lists requests and other changes by operators, each with the way to take it back.
export function standingTable({ requests, overrides }, whenEmpty) {
  const cancel = ({ id, source }) => live.resources.has(id) && `INGREQ ${fullName(live.resources.get(id))} REQ=CANCEL SOURCE=${source}`;
  const changes = [
    ...(requests ?? []).map((request) => ({ ...request, resource: request.id, kind: request.action, effect: `request of ${request.source}`, undo: cancel(request) })),
    ...(overrides ?? []),
  ];
  return [
    table(["Resource", "Change", "By", "When", ""], changes.slice(0, 50).map((change) => [
      resourceLink(change.resource), [h("b", null, change.kind), ` ${change.effect}`, change.comment && `: ${printable(change.comment)}`],
      change.author, change.time && time(change.time), change.undo && actionButton("Undo", "Take this change back", change.undo),
    ]), whenEmpty),
    changes.length > 50 && h("p", { class: "empty" }, `INGVOTE lists all ${changes.length}.`),
  ];
}
