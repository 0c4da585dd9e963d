// Small helpers. Text only ever enters the page as text, never as markup.

export const CLASS_NAMES = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"];

export const byId = (id) => document.getElementById(id);
export const isBlack = (pitch) => CLASS_NAMES[pitch % 12].length > 1;
export const pitchName = (pitch) => CLASS_NAMES[pitch % 12] + (Math.floor(pitch / 12) - 1);

export const spell = (value) => (typeof value === "number" ? pitchName(value) : value);
export const counted = (count, thing) => `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;

// The style sheet shrinks long text by its number of letters, so that a chord is never cut short.
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
  element.style.setProperty("--letters", text.length || 1);
  return element;
}

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// Rebuilding a control under the user's finger would lose the click, so only do it for news.
export function whenChanged(render) {
  let last;
  return (...values) => {
    const now = JSON.stringify(values);
    if (now !== last) render(...values);
    last = now;
  };
}

// A button that asks first. The second click of a double click lands on Cancel.
export function confirming(label, sure, action) {
  const row = make("span", { className: "row" });
  const ask = make("button", { type: "button", className: "danger" }, label);
  const close = () => {
    row.replaceChildren(ask);
    ask.focus();
  };
  ask.onclick = () => {
    const cancel = make("button", { type: "button", onclick: close }, "Cancel");
    const yes = make("button", { type: "button", className: "danger" }, sure);
    yes.onclick = ({ detail: clicks }) => {
      if (clicks > 1) return; // the row may have shifted under the pointer
      close();
      action();
    };
    row.replaceChildren(cancel, yes);
    cancel.focus();
  };
  row.append(ask);
  return row;
}

const timers = new Map();

// A later call with the same name takes the place of an earlier one.
export function after(name, milliseconds, action) {
  clearTimeout(timers.get(name));
  timers.set(name, setTimeout(action, milliseconds));
}

export const SETTLING_MS = 700; // after which a control that was touched shows what is in force

// For a control whose every tap sends its whole value. A state that was already on its way
// would undo the last tap, so `take` is not given what is in force until the taps have settled.
export function settling(name, take) {
  let isSettling = false, inForce;
  const offer = (value) => {
    inForce = value;
    if (!isSettling) take(value);
  };
  const tapped = () => {
    isSettling = true;
    after(`settling ${name}`, SETTLING_MS, () => {
      isSettling = false;
      take(inForce);
    });
  };
  return [offer, tapped];
}
