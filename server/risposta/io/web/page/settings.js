// A control for every row of the daemon's settings table, and the menus of presets and ports.

import { byId, make, whenChanged } from "./dom.js";
import { send } from "./link.js";

const setters = new Map();

function choice(name, { words }) {
  const menu = make("select", { onchange: () => send(name, menu.value) }, ...words.map((word) => new Option(word)));
  return [[menu], (value) => { menu.value = value; }];
}

function toggle(name) {
  const box = make("input", { type: "checkbox", onchange: () => send(name, Number(box.checked)) });
  return [[box], (value) => { box.checked = Boolean(value); }];
}

function amount(name, { low, high, whole, zero, words }) {
  const step = whole || high > 10 ? 1 : 0.05;
  const text = make("input", { type: "text", onchange: () => send(name, text.value) });
  // Where 0 is accepted too, the slider has one more notch at its left for it.
  const slider = make("input", { type: "range", min: zero ? low - step : low, max: high, step });
  const position = () => (Number(slider.value) < low ? 0 : Number(slider.value));
  slider.setAttribute("aria-label", `${name} slider`);
  // Passing through a low `keep` would empty working memory, so it waits for the release.
  slider[name === "keep" ? "onchange" : "oninput"] = () => send(name, position());
  let current, typing = false;
  text.oninput = () => { typing = true; };
  text.addEventListener("change", () => { typing = false; show(current); });
  const buttons = words.map((word) => make("button", { onclick: () => send(name, current === word ? position() : word) }, word));

  function show(value) {
    current = value;
    if (!typing) text.value = value === 0 && zero ? zero : value;
    if (typeof value === "number" && !slider.matches(":active")) slider.value = value;
    buttons.forEach((button) => button.setAttribute("aria-pressed", button.textContent === value));
  }
  return [[text, slider, ...buttons], show];
}

export function buildSettings({ settings, presets }) {
  byId("settings").replaceChildren(...Object.entries(settings).map(([name, kind]) => {
    const isSwitch = kind.whole && kind.high === 1;
    const [inputs, show] = (kind.low === null ? choice : isSwitch ? toggle : amount)(name, kind);
    inputs[0].id = `set-${name}`;
    setters.set(name, show);
    return make("div", { className: "setting" },
      make("label", { htmlFor: inputs[0].id }, kind.unit ? `${name} (${kind.unit})` : name),
      make("div", { className: "row" }, ...inputs),
      make("small", {}, kind.meaning));
  }));
  byId("preset").replaceChildren(...presets.map((name) => new Option(name)));
  byId("preset").onchange = (event) => send("preset", event.target.value);
}

const showPorts = whenChanged((ports) => {
  byId("midi-system").textContent = ports.api
    ? `Through ${ports.api}.`
    : "No MIDI system is running. The keyboard on this page works without one.";
  for (const [side, names] of [["in", ports.inputs], ["out", ports.outputs]]) {
    const menu = byId(`port-${side}`);
    menu.replaceChildren(...["none", ...names].map((name) => new Option(name, name)));
    menu.value = ports[side] ?? "none";
    menu.disabled = !ports.api;
    menu.onchange = () => send(side, menu.value);
  }
});

export function showSettings(state) {
  Object.entries(state.settings).forEach(([name, value]) => setters.get(name)?.(value));
  const menu = byId("preset");
  if (![...menu.options].some((option) => option.value === state.preset)) menu.add(new Option(state.preset));
  menu.value = state.preset;
  showPorts(state.ports);
}
