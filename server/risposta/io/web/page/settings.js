// A control for every row of the daemon's settings table, and the menus of ports.

import { byId, make, settling, whenChanged } from "./dom.js";
import { send } from "./link.js";

const setters = new Map();
let table;

function choice(name, { words }) {
  const menu = make("select", { onchange: () => send(name, menu.value) }, ...words.map((word) => new Option(word)));
  return [[menu], (value) => { menu.value = value; }];
}

function segments(name, { words }) {
  const all = words.map((word) => make("button", { onclick: () => send(name, word) }, word));
  const row = make("div", { className: "segments", role: "group", ariaLabel: name }, ...all);
  return [[row], (value) => all.forEach((button) => button.setAttribute("aria-pressed", button.textContent === value))];
}

// A switch for each word, of which any may be on.
function switches(name, { words }) {
  const isOn = (button) => button.getAttribute("aria-pressed") === "true";
  const flip = ({ target }) => {
    target.setAttribute("aria-pressed", !isOn(target));
    send(name, all.filter(isOn).map((button) => button.textContent).join(",") || "off");
    tapped();
  };
  const all = words.map((word) => make("button", { onclick: flip, className: word }, word));
  const row = make("div", { className: "segments", role: "group", ariaLabel: name }, ...all);
  const draw = (value) => all.forEach((button) => button.setAttribute("aria-pressed", value === "all" || value.includes(button.textContent)));
  const [show, tapped] = settling(name, draw);
  return [[row], show];
}

// What is being typed stays until the box is left. After that it shows what is in force.
function textBox(properties, onEntered) {
  const field = make("input", { type: "text", ...properties });
  let isTyping = false, inForce = "";
  const show = (text) => {
    inForce = text;
    if (!isTyping) field.value = text;
  };
  field.oninput = () => { isTyping = true; };
  field.onchange = () => onEntered(field.value);
  field.onblur = () => {
    isTyping = false;
    show(inForce);
  };
  return [field, show];
}

function naming(name) {
  const [field, show] = textBox({ className: "name" }, (text) => send(name, text));
  if (name === "bank") field.setAttribute("list", "banks");
  return [[field], show];
}

// In 5,000 the comma sets off the thousands, and in 0,5 it is the decimal point.
const plainNumber = (text) => text.replace(/^(\s*[1-9]\d*),(\d{3}\s*)$/, "$1$2").replace(",", ".");

function toggle(name) {
  const box = make("input", { type: "checkbox", onchange: () => send(name, Number(box.checked)) });
  return [[box], (value) => { box.checked = Boolean(value); }];
}

function amount(name, { low, high, whole, zero, words }) {
  const step = whole || high > 10 ? 1 : high > 1 ? 0.05 : 0.01;
  const [text, showText] = textBox({ inputMode: "decimal" }, (typed) => send(name, plainNumber(typed)));
  // Where 0 is accepted too, the slider has one more notch at its left for it.
  const slider = make("input", { type: "range", min: zero ? low - step : low, max: high, step });
  const position = () => (Number(slider.value) < low ? 0 : Number(slider.value));
  slider.setAttribute("aria-label", `${name} slider`);
  // Passing through a low `keep` would empty working memory, so it waits for the release.
  slider[name === "keep" ? "onchange" : "oninput"] = () => send(name, position());
  let current;
  const buttons = words.map((word) => make("button", { onclick: () => send(name, current === word ? position() : word) }, word));

  function show(value) {
    current = value;
    showText(value === 0 && zero ? zero : value);
    if (typeof value === "number" && !slider.matches(":active")) slider.value = value;
    buttons.forEach((button) => button.setAttribute("aria-pressed", button.textContent === value));
  }
  return [[text, slider, ...buttons], show];
}

function controlFor(name, kind) {
  if (kind.takes_some) return switches;
  if (kind.is_name) return naming;
  if (kind.low !== null) return kind.whole && kind.high === 1 ? toggle : amount;
  return name === "mode" ? segments : choice;
}

// The table's groups become panels, in its order. Some have more to show, in a template.
function panelFor(group) {
  if (!byId(`group-${group}`)) {
    const more = byId(`more-${group}`)?.content ?? "";
    const settings = make("div", { id: `group-${group}`, className: "settings" });
    byId("mapping").before(make("details", {}, make("summary", {}, group), settings, more));
  }
  return byId(`group-${group}`);
}

export function buildSettings({ settings }) {
  table = settings;
  document.querySelectorAll(".setting[data-name]").forEach((old) => old.remove());
  for (const [name, kind] of Object.entries(settings)) {
    const [inputs, show] = controlFor(name, kind)(name, kind);
    inputs[0].id = `set-${name}`;
    const setting = make("div", { className: "setting", title: kind.meaning },
      make("label", { htmlFor: inputs[0].id }, kind.unit ? `${name} (${kind.unit})` : name),
      make("div", { className: "row" }, ...inputs),
      make("small", {}, kind.meaning));
    setting.dataset.name = name;
    setters.set(name, show);
    panelFor(kind.group).append(setting);
  }
}

const showPorts = whenChanged((ports) => {
  byId("midi-system").textContent = ports.api
    ? `Through ${ports.api}, hearing ${ports.keyboards.join(", ") || "no keyboard"}. If the output makes no sound, choose another or tick “sound here”.`
    : "No MIDI system is running. The keyboard on this page works without one.";
  for (const [side, names] of [["in", ports.inputs], ["out", ports.outputs]]) {
    const menu = byId(`port-${side}`);
    menu.replaceChildren(new Option("choose for me", ""), ...["none", ...names].map((name) => new Option(name, name)));
    menu.disabled = !ports.api;
    menu.onchange = () => send(side, menu.value);
  }
});

export function showSettings(state) {
  Object.entries(state.settings).forEach(([name, value]) => setters.get(name)?.(value));
  for (const setting of document.querySelectorAll(".setting[data-name]")) {
    const { modes } = table[setting.dataset.name];
    setting.hidden = modes.length > 0 && !modes.includes(state.settings.mode);
  }
  showPorts(state.ports);
  for (const side of ["in", "out"]) byId(`port-${side}`).value = state.ports[side] ?? "none";
}
