// Every change goes the same way: show what would follow, ask, issue, and report the outcome.
import { json, mayOperate, session, sleep } from "./api.js";
import { draw, h } from "./dom.js";
import { count, sentence } from "./format.js";
import { live } from "./live.js";
import { alert, empty, table } from "./parts.js";
import { badge, fullName, icon } from "./status.js";

const dialog = document.getElementById("dialog");
const mostSteps = 100;
let notices = [];
let asking = null;

function drawNotices() {
  draw(document.getElementById("notices"), notices.map((notice) => h("div", { class: `notice ${notice.tone}` },
    icon(notice.tone), h("span", null, notice.text), h("button", { class: "quiet", "aria-label": "Dismiss", onclick: () => dismiss(notice) }, "×"))));
}

function dismiss(notice) {
  notices = notices.filter((other) => other !== notice);
  drawNotices();
}

// notify shows a notice, in place of an earlier one if given. Only good news goes away by itself.
export function notify(tone, text, earlier) {
  const notice = { tone, text };
  notices = [...notices.filter((other) => other !== earlier).slice(-3), notice];
  drawNotices();
  if (tone === "good") setTimeout(() => dismiss(notice), 8000);
  return notice;
}

export const guardedButton = (label, onclick, attributes) => h("button", {
  ...attributes, onclick, disabled: !mayOperate() || attributes?.disabled,
  title: mayOperate() ? attributes?.title : `This needs the role operator, and you are a ${session.user.role}.`,
}, label);

export const actionButton = (label, title, command, attributes) => guardedButton(label, () => propose(title, command), attributes);

// A subsystem's commands are outside automation: they have no forecast, and are not safe to send twice.
const isAutomation = (command) => !command.startsWith("$");

async function propose(title, command) {
  const question = asking = { title, command, forecast: null, error: null };
  drawQuestion(question);
  dialog.showModal();
  if (!isAutomation(command)) return;
  try {
    question.forecast = await json("/whatif", { body: { command }, patience: 60000 });
  } catch (error) {
    question.error = error;
  }
  if (asking === question) drawQuestion(question);
}

function drawQuestion({ title, command, forecast, error }) {
  const confirm = () => {
    dialog.close();
    issue(command);
  };
  draw(dialog,
    h("h2", { id: "dialog-title" }, `${title}?`),
    h("pre", { class: "command" }, command),
    h("div", { class: "forecast" },
      live.sysplex.stale && alert("warn", `${live.sysplex.system} has no quorum, so it may be out of date and can change nothing.`),
      error ? alert("bad", sentence(error.message)) : forecast ? describe(forecast) : isAutomation(command) && empty("Working out what would happen…")),
    h("footer", null,
      h("button", { autofocus: true, onclick: () => dialog.close() }, "Cancel"),
      h("button", { class: "primary", disabled: isAutomation(command) && !forecast, onclick: confirm }, "Confirm")));
}

function describe(forecast) {
  const steps = forecast.steps ?? [], unsatisfied = forecast.unsatisfied ?? [];
  const tones = { START: "good", STOP: "warn", NOTE: "idle" };
  return [
    h("h3", null, "What would happen"),
    table(["Step", "Action", "Resource", "Because"],
      steps.slice(0, mostSteps).map((step) => [step.step, badge(tones[step.action] ?? "busy", step.action), h("b", null, step.resource), step.cause]),
      "Nothing is started, stopped or moved."),
    steps.length > mostSteps && empty(`And ${count(steps.length - mostSteps, "further step")}.`),
    unsatisfied.length === 0 ? alert("good", "Afterwards everything on the active systems is satisfactory.") :
      alert("warn", `Not satisfactory afterwards: ${unsatisfied.slice(0, 6).map(({ status }) => fullName(status)).join(", ")}`,
        unsatisfied.length > 6 && ` and ${unsatisfied.length - 6} more`, "."),
  ];
}

// persist asks again while the page turns from a dead system to a living one.
async function persist(path, options, tries) {
  for (;; await sleep(1500)) {
    try {
      return await json(path, options);
    } catch (error) {
      if (--tries === 0 || !["unreachable", "noQuorum"].includes(error.code)) throw error;
    }
  }
}

async function issue(command) {
  let notice = notify("busy", command);
  try {
    const reply = await persist("/v1/commands", { body: { command }, key: crypto.randomUUID() }, isAutomation(command) ? 4 : 1);
    live.version++; // a change need not alter any status, and the page should still fetch again
    let progress = { done: !reply.feedback, succeeded: true, message: reply.lines?.join("\n") || `Done: ${command}` };
    for (const began = Date.now(); !progress.done;) {
      notice = notify("busy", progress.message, notice);
      const body = { feedback: reply.feedback, waited: `${Date.now() - began}ms`, known: progress.message };
      progress = await persist("/v1/feedback", { body, patience: 30000 }, 8);
    }
    notify(progress.succeeded ? "good" : "bad", progress.message, notice);
  } catch (error) {
    const doubt = error.code === "unreachable" ? " It may or may not have been carried out." : "";
    notify("bad", `${command}: ${error.message}${doubt}`, notice);
  }
}
