import { logIn } from "../api.js";
import { h } from "../dom.js";
import { sentence } from "../format.js";
import { alert } from "../parts.js";

export function login(problem, redraw) {
  let busy = false;
  async function attempt(user, secret) {
    busy = true;
    redraw();
    await logIn(user, secret).catch((error) => problem = error.message);
    busy = false;
    redraw();
  }
  function submit(event) {
    event.preventDefault();
    attempt(event.target.elements.user.value.trim(), event.target.elements.secret.value);
  }
  return () => h("main", { class: "login" }, h("form", { class: "card", onsubmit: submit },
    h("h1", null, h("img", { src: "icon.svg", alt: "", width: 32, height: 32 }), "Log in to sysplex"),
    h("div", { role: "alert" }, problem && alert("bad", sentence(problem))),
    h("label", null, "User", h("input", { name: "user", autocomplete: "username", autocapitalize: "none", autofocus: true, placeholder: "Not needed with a token" })),
    h("label", null, "Password or token", h("input", { name: "secret", type: "password", autocomplete: "current-password", required: true })),
    h("button", { class: "primary", disabled: busy }, "Log in"),
    location.protocol === "https:" && h("button", { type: "button", disabled: busy, onclick: () => attempt() }, "Use this browser's certificate"),
    h("p", { class: "muted" }, "An administrator can issue a password:"),
    h("code", null, "sysplex credential issue NAME --kind password")));
}
