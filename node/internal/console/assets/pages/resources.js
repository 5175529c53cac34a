import { h } from "../dom.js";
import { count } from "../format.js";
import { live } from "../live.js";
import { choice, heading, pager, resourceLink, search, systemChoice, table } from "../parts.js";
import { compoundBadge } from "../status.js";

export function resources(page) {
  return () => {
    const words = page.get("find").toUpperCase().split(/\s+/), system = page.get("system"), type = page.get("type");
    const found = live.sorted.filter((status) => {
      const text = [status.id, status.compound, status.observed, status.agent, status.description, live.vipas[status.name]].join(" ").toUpperCase();
      return (!system || status.system === system) && (!type || status.type === type) && words.every((word) => text.includes(word));
    });
    const [shown, controls] = pager(page, found, 100);
    return [
      heading("Resources", h("span", { class: "muted" }, count(found.length, "resource")),
        search("Name, status or VIPA", page.get("find"), (find) => page.set({ find })),
        choice("Type", [["", "All types"], ["APL", "Applications"], ["APG", "Groups"], ["SYS", "Systems"]], type, (type) => page.set({ type })),
        systemChoice(system, (system) => page.set({ system }))),
      h("section", { class: "card" }, table(["Resource", "Compound", "Desired", "Observed", "Automation", "Agent", "Health", "Description"], shown.map((status) => [
        h("b", null, resourceLink(status.id)), compoundBadge(status), status.desired, status.observed,
        status.suspended ? "SUSPENDED" : status.automation, status.agent, status.health !== "N/A" && status.health, status.description && h("span", { class: "muted brief" }, status.description),
      ]), "No resource matches.")),
      controls,
    ];
  };
}
