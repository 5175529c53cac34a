import { h } from "../dom.js";
import { keepLog, logView } from "../messages.js";
import { heading, search, systemChoice } from "../parts.js";

export function log(page) {
  const source = keepLog(page, () => Object.fromEntries(["text", "job", "id", "system"].map((name) => [name, page.get(name)])), 1000);
  const field = (name, label) => search(label, page.get(name), (value) => page.set({ [name]: value }));
  return () => [
    heading("Log", field("text", "Text"), field("job", "Job, as HUB*"), field("id", "Message id, as *E"),
      systemChoice(page.get("system"), (system) => page.set({ system })),
      h("button", { onclick: () => page.set({ paused: page.get("paused") ? "" : "yes" }) }, page.get("paused") ? "Follow" : "Pause")),
    h("section", { class: "card tall" }, logView(source)),
  ];
}
