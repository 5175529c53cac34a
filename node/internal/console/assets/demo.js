// The demo's buttons, which break things on purpose. Outside the demo there are no actions, and so no buttons.
import { guardedButton, notify } from "./actions.js";
import { json } from "./api.js";
import { h } from "./dom.js";
import { live } from "./live.js";
import { runs } from "./status.js";

const labels = { "kill-hub": "Kill hub", "kill-tcpip": "Kill TCPIP", "power-off": "Power off", "cut-off": "Cut off", "bring-back": "Bring back" };
const victims = { "kill-hub": "HUBTEMS", "kill-tcpip": "TCPIP" };

async function perform(action, system) {
  try {
    notify("good", (await json(`/demo/v1/actions/${action}?${new URLSearchParams({ system })}`, { body: {} })).message);
  } catch (error) {
    notify("bad", error.message);
  }
}

// Without quorum nobody knows which systems are away, so everything is offered.
function applies(action, system) {
  if (live.sysplex.stale) return true;
  if (!victims[action]) return (action === "bring-back") !== (system.presence === "ACTIVE");
  const victim = live.resources.get(`${victims[action]}/${system.name}`);
  return victim && runs(victim);
}

export const demoButtons = (system) => live.demoActions.length > 0 && h("footer", { class: "demo" },
  h("span", { class: "tag" }, "Demo"),
  live.demoActions.filter(({ name }) => applies(name, system)).map(({ name, summary }) =>
    guardedButton(labels[name] ?? name, () => perform(name, system.name), { key: name, title: summary, "aria-label": `${labels[name] ?? name} ${system.name}` })));
