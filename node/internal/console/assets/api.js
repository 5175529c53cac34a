// Calls to the sysplex, through whichever system answers.

export const session = { user: null, onEnd: () => {} };

// An empty origin is the system that served the page.
let origins = [""];
let origin = "";

// Behind a proxy without TLS, as in the demo, the systems' own addresses mean nothing to the browser.
export function learnAddresses(addresses) {
  if (location.protocol === "https:") origins = ["", ...addresses.map((address) => `https://${address}`).filter((o) => o !== location.origin)];
}

const originAfter = (step) => origins[(Math.max(origins.indexOf(origin), 0) + step) % origins.length];

export function turnToNextSystem(step = 1) {
  origin = originAfter(step);
}

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

const failure = (code, message) => Object.assign(new Error(message), { code });

async function send(url, options) {
  let response;
  try {
    response = await fetch(url, options);
  } catch {
    throw failure("unreachable", "The system does not answer.");
  }
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw failure(body.code, body.message ?? `The system answered with status ${response.status}.`);
}

export async function call(path, { body, key, step = 0, patience = 15000, signal = AbortSignal.timeout(patience) } = {}) {
  const ticket = session.user?.ticket;
  const headers = { "Sysplex-Session": ticket };
  if (body) headers["Content-Type"] = "application/json";
  if (key) headers["Idempotency-Key"] = key;
  try {
    return await send(`${originAfter(step)}/console/api${path}`, { method: body ? "POST" : "GET", body: body && JSON.stringify(body), headers, signal });
  } catch (error) {
    if (error.code === "unauthenticated" && session.user && ticket === session.user.ticket) session.onEnd(error.message);
    throw error;
  }
}

export const json = async (path, options) => (await call(path, options)).json();

export const query = async (command) => (await json("/v1/commands", { body: { command }, patience: 8000 })).data;

export async function* stream(path, signal) {
  const reader = (await call(path, { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ;) {
    const { value, done } = await reader.read();
    if (done) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    for (const line of lines) yield JSON.parse(line);
  }
}

async function askSession(method, headers) {
  return (await send("session", { method, headers, signal: AbortSignal.timeout(20000) })).json();
}

// Without a secret, the browser's client certificate is the credential. A token is the password of any user.
export async function logIn(user, secret) {
  const bytes = new TextEncoder().encode(`${user}:${secret}`);
  session.user = await askSession("POST", secret ? { Authorization: `Basic ${btoa(String.fromCharCode(...bytes))}` } : {});
}

export async function resume() {
  session.user = await askSession("GET");
}

export const logOut = () => askSession("DELETE");

export const mayOperate = () => ["operator", "administrator"].includes(session.user?.role);
