import { json } from "../api.js";
import { lineChart } from "../chart.js";
import { h } from "../dom.js";
import { ago, duration } from "../format.js";
import { alert, card, choice, heading, loaded, periodChoice, systemChoice, table, time } from "../parts.js";
import { badge, severityTone } from "../status.js";

const root = "/v1/subsystems/tems";
const usualCharts = { "System.CPUPercent": "CPU, %", "System.MemoryPercent": "Memory, %", "Disk.UsedPercent": "Disk space, %" };

// keepSituations is for pages that must do without TEMS, which a policy need not have.
export const keepSituations = (page) => page.keep(() => json(`${root}/events`).catch(() => null));

export function monitoring(page) {
  const chosen = () => page.get("attribute", "Process.MemoryMB");
  const state = page.keep(async () => {
    const [overview, events, situations, groups] = await Promise.all(["overview", "events", "situations", "attributes"].map((name) => json(`${root}/${name}`)));
    return { overview, events, situations, groups };
  });
  const history = page.keep(() => {
    const parameters = new URLSearchParams({ since: `${page.get("minutes", "15")}m`, points: 120 });
    for (const attribute of new Set([...Object.keys(usualCharts), chosen()])) parameters.append("attribute", attribute);
    if (page.get("system")) parameters.set("system", page.get("system"));
    return json(`${root}/history?${parameters}`);
  }, 10000);
  const chart = (attribute) => loaded(history, (value) => lineChart(attribute, value, (value.series ?? []).filter((series) => series.attribute === attribute)));
  return () => [
    heading("Monitoring", state.value && h("span", { class: "muted" }, `Hub TEMS on ${state.value.overview.hub.system}`),
      systemChoice(page.get("system"), (system) => page.set({ system })), periodChoice(page.get("minutes", "15"), (minutes) => page.set({ minutes }))),
    loaded(state, ({ overview, events, situations, groups }) => [
      overview.problem && alert("bad", overview.problem),
      events.open?.length ? card("Open situations", eventTable(events.open)) : alert("good", "No situation is open."),
      h("div", { class: "charts" }, Object.entries(usualCharts).map(([attribute, title]) => card(title, chart(attribute))),
        card("Any attribute", chart(chosen()), choice("Attribute", numericAttributes(groups), chosen(), (attribute) => page.set({ attribute })))),
      card("Managed systems", systemTable(overview.systems ?? [])),
      card("Closed situations", eventTable((events.closed ?? []).slice(0, 20))),
      card("What is watched for", table(["Situation", "Severity", "Formula", "Action"], situations.map((situation) => [
        h("b", { title: situation.description }, situation.name), situation.enabled ? situation.severity : "DISABLED", h("code", null, situation.formula), situation.action,
      ]), "No situation is defined.")),
    ]),
  ];
}

const numericAttributes = (groups) =>
  groups.flatMap((group) => group.attributes.filter(({ numeric }) => numeric).map(({ name }) => Array(2).fill(name.includes(".") ? name : `${group.name}.${name}`)));

const eventTable = (events) => table(["Situation", "Severity", "System", "Opened", "Lasted", "Values"], events.map((event) => [
  h("b", null, event.situation), badge(event.closed ? "idle" : severityTone(event.severity), event.severity.toUpperCase()), event.system, time(event.opened),
  event.closed ? duration(Date.parse(event.closed) - Date.parse(event.opened)) : "Ongoing",
  h("span", { class: "muted" }, Object.entries(event.values ?? {}).map(([name, value]) => `${name.split(".").at(-1)} ${value}`).join(", ")),
]), "None.");

const systemTable = (systems) => table(["System", "Status", "CPU", "Memory", "Load", "Latest sample"], systems.map(({ name, status, latest }) => [
  h("b", null, name), badge({ "*ONLINE": "good", "*OFFLINE": "bad" }[status] ?? "idle", status),
  ...latest ? [`${latest.cpuPercent.toFixed(0)}%`, `${latest.memoryPercent.toFixed(0)}%`, latest.load.toFixed(2), ago(latest.time)] : ["", "", "", "None"],
]), "No remote TEMS has reported.");
