import { actionButton } from "../actions.js";
import { call, json } from "../api.js";
import { h } from "../dom.js";
import { count, duration, printable } from "../format.js";
import { card, choice, empty, facts, heading, loaded, pager, search, table, time } from "../parts.js";
import { badge } from "../status.js";

const root = "/zosmf/restjobs/jobs", mostJobs = 1000, mostCharacters = 500000;

const jobPath = (name, id) => `${encodeURIComponent(name)}/${encodeURIComponent(id)}`;

function outcome({ status, retcode }) {
  if (!retcode) return badge(status === "ACTIVE" ? "busy" : "idle", status);
  return badge(retcode === "CC 0000" ? "good" : retcode.startsWith("CC") ? "warn" : "bad", retcode);
}

const moment = (text) => text && time(text);
const runTime = (job) => job["exec-started"] && job["exec-ended"] && duration(Date.parse(job["exec-ended"]) - Date.parse(job["exec-started"]));

export function jobs(page) {
  const source = page.keep(async () => {
    const parameters = new URLSearchParams({ owner: "*", prefix: `${page.get("name").replace(/\*$/, "")}*`.toUpperCase(), "exec-data": "Y", "max-jobs": mostJobs });
    if (page.get("type")) parameters.set("type", page.get("type"));
    return (await json(`${root}?${parameters}`)).sort((a, b) => a.type.localeCompare(b.type) ||
      (a.type === "JOB" ? b.jobid.localeCompare(a.jobid) : `${a.jobname} ${a["exec-system"]}`.localeCompare(`${b.jobname} ${b["exec-system"]}`)));
  }, 2000);
  return () => [
    heading("Jobs", search("Name begins with", page.get("name"), (name) => page.set({ name })),
      choice("Type", [["", "Jobs and started tasks"], ["JOB", "Batch jobs"], ["STC", "Started tasks"]], page.get("type"), (type) => page.set({ type }))),
    loaded(source, (all) => {
      const [shown, controls] = pager(page, all, 100);
      return [h("section", { class: "card" }, table(["Name", "ID", "Status", "Owner", "Class", "System", "Started", "Ran", "Waits because"], shown.map((job) => [
        h("b", null, h("a", { href: `#/job/${jobPath(job.jobname, job.jobid)}` }, job.jobname)), h("code", null, job.jobid), outcome(job), job.owner, job.class,
        job["exec-system"], moment(job["exec-started"]), runTime(job), job["reason-not-running"],
      ]), "No job matches. Submit one with: sysplex submit FILE")),
      all.length === mostJobs && empty(`Only ${count(mostJobs, "job")} are listed. Narrow them by name.`), controls];
    }),
  ];
}

// readStart stops reading a file that is too long to show.
async function readStart(path) {
  const reader = (await call(path)).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let text = ""; ;) {
    const { value, done } = await reader.read();
    if (done) return { text: printable(text) };
    text += value;
    if (text.length > mostCharacters) return reader.cancel().then(() => ({ text: printable(text.slice(0, mostCharacters)), cut: true }));
  }
}

export function job(page, name, id) {
  const path = `${root}/${jobPath(name, id)}`;
  const status = page.keep(() => json(`${path}?step-data=Y&exec-data=Y`), 2000);
  const output = page.keep(async () => {
    const files = await json(`${path}/files`), file = page.get("file", String(files[0]?.id ?? "JCL"));
    return { files, file, ...await readStart(`${path}/files/${encodeURIComponent(file)}/records`) };
  }, 4000);
  return () => [
    heading([`${name} ${id}`, status.value && outcome(status.value)], status.value?.type === "JOB" && jobButtons(status.value)),
    loaded(status, (job) => [
      h("section", { class: "card" }, facts([["Owner", job.owner], ["Class", job.class], ["Phase", job["phase-name"]], ["System", job["exec-system"]],
        ["Submitted", moment(job["exec-submitted"])], ["Started", moment(job["exec-started"])], ["Ran", runTime(job)], ["Waits because", job["reason-not-running"]]])),
      job["step-data"] && card("Steps", table(["Step", "Name", "Program", "Outcome"], job["step-data"].map((step) => [
        step["step-number"], [step["step-name"], step["proc-step-name"]].filter(Boolean).join("."), step["program-name"],
        outcome({ status: step.active ? "ACTIVE" : "NOT RUN", retcode: step.completion })]))),
    ]),
    card("Output", loaded(output, (value) => spool(page, value, status.value?.type === "JOB"))),
  ];
}

function jobButtons({ jobname, jobid, status }) {
  const button = (label, verb) => actionButton(label, `${label} ${jobname} ${jobid}`, `$${verb}J${Number(jobid.replace(/\D/g, ""))}`);
  return [status === "INPUT" && [button("Hold", "H"), button("Release", "A")], status === "OUTPUT" ? button("Purge", "P") : button("Cancel", "C")];
}

function spool(page, { files, file, text, cut }, hasDeck) {
  const tab = (id, label) => h("button", { "aria-pressed": String(id === file), onclick: () => page.set({ file: id }) }, label);
  return [
    h("div", { class: "tools padded tabs" }, files.map((each) => tab(String(each.id), [each.stepname !== "JES2" && each.stepname, each.ddname].filter(Boolean).join("."))), hasDeck && tab("JCL", "Deck")),
    text ? h("pre", { class: "output", tabindex: 0 }, text) : empty("This file is empty."),
    cut && empty("The rest is left out. 'sysplex jobs output' prints it all."),
  ];
}
