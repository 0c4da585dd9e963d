// Ties a pedal, key or knob to an action by moving it.

import { byId, make, whenChanged } from "./dom.js";
import { send } from "./link.js";

const HINT = "A command, a setting for a knob, or a setting with its value, such as mode trade.";
let isWaiting = false;

function wait(waiting) {
  isWaiting = waiting;
  byId("map-learn").setAttribute("aria-pressed", waiting);
  byId("map-hint").textContent = waiting ? "Now move the pedal, key or knob." : HINT;
}

byId("map-form").onsubmit = (event) => {
  event.preventDefault();
  wait(!isWaiting);
};
wait(false);

export function buildMapping({ buttons, settings, presets }) {
  const knobs = Object.keys(settings).filter((name) => !settings[name].is_name);
  const actions = [...buttons, ...knobs, ...presets.map((name) => `preset ${name}`)];
  byId("map-actions").replaceChildren(...actions.map((action) => new Option(action)));
}

export function controlMoved({ control }) {
  if (!isWaiting) return;
  wait(false);
  send("map", `${control}=${byId("map-action").value}`);
}

export const showMappings = whenChanged((mappings) => {
  byId("map-list").replaceChildren(...Object.entries(mappings).map(([control, action]) =>
    make("button", { onclick: () => send("map", `${control}=`) }, `${control}: ${action} ✕`)));
});
