// What statuses mean to the eye. A tone is always shown with a shape and a word, never as colour alone.
import { h } from "./dom.js";

const compounds = ["PROBLEM", "DENIED", "INHIBITED", "AWAITING", "INAUTO", "DEGRADED", "SATISFACTORY"];
const ranks = new Map(compounds.map((compound, rank) => [compound, rank]));
const typeRanks = { SYS: 0, APG: 1, APL: 2 };

export const needsAttention = (status) => status.compound !== "SATISFACTORY";
export const runs = (status) => ["AVAILABLE", "DEGRADED", "STARTING", "STOPPING", "PROBLEM"].includes(status.observed);
export const fullName = (status) => [status.name, status.type, status.system].filter(Boolean).join("/");
export const idOf = (name) => name.split("/").toSpliced(1, 1).join("/");

const isLostSystem = (status) => status.type === "SYS" && status.observed === "SYSGONE";

// A lost system comes first and its applications last of the problems, so that they hide no other cause.
function rank(status) {
  if (needsAttention(status) && status.observed === "SYSGONE" && status.type !== "APG") return isLostSystem(status) ? -1 : ranks.get("SATISFACTORY") - 0.5;
  return ranks.get(status.compound);
}

export const byUrgency = (a, b) =>
  rank(a) - rank(b) || typeRanks[a.type] - typeRanks[b.type] || (a.id < b.id ? -1 : 1);

export function toneOf(status) {
  if (status.compound === "PROBLEM") return "bad";
  if (status.compound === "INAUTO") return "busy";
  if (needsAttention(status)) return "warn";
  return runs(status) ? "good" : "idle";
}

export const severityTone = (severity) => ({ FATAL: "bad", CRITICAL: "bad", HARMLESS: "idle" })[severity.toUpperCase()] ?? "warn";

const shapes = {
  good: "M8 1.5a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13M5.2 8.2l2 2 3.7-4.1",
  bad: "M5.3 1.5h5.4l3.8 3.8v5.4l-3.8 3.8H5.3l-3.8-3.8V5.3zM5.7 5.7l4.6 4.6m0-4.6-4.6 4.6",
  warn: "M8 1.8 14.8 14H1.2zM8 6.4v3.4m0 1.9v.1",
  busy: "M13.8 8A5.8 5.8 0 1 1 12 3.8M12.5 1v3.2H9.3",
  idle: "M8 1.5a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13M5.5 8h5",
};

export const icon = (tone, place) =>
  h("svg", { class: `icon ${tone}`, viewBox: "0 0 16 16", width: 16, height: 16, "aria-hidden": "true", ...place }, h("path", { d: shapes[tone] }));

export const badge = (tone, text) => h("span", { class: `badge ${tone}` }, icon(tone), text);

export const compoundBadge = (status) => badge(needsAttention(status) ? toneOf(status) : "good", status.compound);

// stateWord is the one word that says most about a resource.
export const stateWord = (status) => (status.observed !== "SYSGONE" && status.agent) || status.observed;

export const stateBadge = (status) => badge(toneOf(status), stateWord(status));
