// The way through the tune: its steps, and a button for each cue.

import { byId, make, whenChanged } from "./dom.js";
import { send } from "./link.js";

const showSteps = whenChanged((steps, present) => {
  const items = steps.map((text, at) => make("li", { ariaCurrent: at === present ? "step" : null }, text));
  byId("steps").replaceChildren(...items);
  byId("steps").scrollLeft = (items[present]?.offsetLeft ?? 0) - byId("steps").clientWidth / 3;
});

// A second press takes a cue back.
const showCues = whenChanged((sections) => {
  const names = new Set(["next", "out", "vamp", ...sections.map(([name]) => name).filter(Boolean)]);
  const press = (name, { ariaPressed }) => (ariaPressed === "true" ? send("cue") : send("cue", name));
  byId("cues").replaceChildren(...[...names].map((name) => make("button", { onclick: ({ target }) => press(name, target) }, name)));
});

export function showTune({ arrangement, step_number: number, sections, cue: [cued], chart, settings }) {
  byId("route").hidden = !chart.length && !arrangement.length && settings.band === "off";
  showSteps(arrangement, number);
  showCues(sections);
  for (const button of byId("cues").children) button.ariaPressed = button.textContent === cued;
}
