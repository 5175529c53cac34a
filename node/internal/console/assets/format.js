// Times, lengths of time and counts in words. Times are in the browser's zone.
import { now } from "./live.js";

const pad = (number, width = 2) => String(number).padStart(width, "0");

export function clock(time, precise) {
  const t = new Date(time);
  const day = t.toDateString() === new Date(now()).toDateString() ? "" : `${t.getFullYear()}-${pad(t.getMonth() + 1)}-${pad(t.getDate())} `;
  return `${day}${pad(t.getHours())}:${pad(t.getMinutes())}:${pad(t.getSeconds())}${precise ? `.${pad(t.getMilliseconds(), 3)}` : ""}`;
}

export function duration(milliseconds) {
  const seconds = Math.max(milliseconds, 0) / 1000;
  if (seconds < 1) return `${Math.round(seconds * 1000)} ms`;
  if (seconds < 10) return `${seconds.toFixed(2)} s`;
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86400)} days`;
}

export function ago(time) {
  const passed = now() - new Date(time);
  return passed < 10000 ? "just now" : `${duration(passed)} ago`;
}

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

// printable spells out the characters that could hide or reorder a line.
export const printable = (text) =>
  text.replace(/[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, (c) => `\\u${pad(c.charCodeAt(0).toString(16), 4)}`);
