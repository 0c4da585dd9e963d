// One error and one piece of news at a time. They hang under Start and Stop, which are always in view.

import { after, byId, make } from "./dom.js";

const SHOWN_MS = 12_000;
// The parts of the state that an error is about, where it is not a setting of the same name.
const ABOUT = { anchor: "anchors", chart: "chart_text", midi: "ports", memory: "faults", mqtt: "faults", worker: "faults" };
let subject = null, state = null;

function show(id, sign, text, ...more) {
  const hide = () => { byId(id).hidden = true; };
  byId(id).replaceChildren(make("span", { ariaHidden: true }, sign), make("p", {}, text), ...more,
    make("button", { onclick: hide, ariaLabel: "Close this message" }, "✕"));
  byId(id).hidden = false;
  after(id, SHOWN_MS, hide);
}

export function clearMessages() {
  byId("error").hidden = byId("news").hidden = true;
}

export function showError(text, about = null) {
  [subject, byId("news").hidden] = [about, true];
  show("error", "⚠", text);
  return false;
}

export const showNews = (text, ...buttons) => show("news", "ⓘ", text, ...buttons);

// Its first word is often its subject already.
export function inWords({ address, error }) {
  const name = address.split("/").at(-1);
  return error.toLowerCase().replace(/^(the|an?) /, "").startsWith(name.toLowerCase()) ? error : `${address}: ${error}`;
}

// An error goes once the thing that it is about has changed, by whatever route.
export function clearWhatIsCured(now) {
  const name = subject?.split("/").at(-1);
  const valueIn = (each) => JSON.stringify(each.settings[name] ?? each[ABOUT[name] ?? name]);
  const isNewFault = now.faults.length > (state?.faults.length ?? 0);
  if (name && state && !isNewFault && valueIn(now) !== valueIn(state)) byId("error").hidden = true;
  state = now;
}
