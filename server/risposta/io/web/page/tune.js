// Where the tune has got to: its steps, its section and any cue, with a button for each cue.

import { byId, make, whenChanged } from "./dom.js";
import { send } from "./link.js";

const showSteps = whenChanged((steps, present, [, chorus, choruses]) => {
  byId("steps").replaceChildren(...steps.map((text, at) => make("li",
    { ariaCurrent: at === present ? "step" : null },
    at === present && choruses !== 1 ? `${text} · ${chorus}${choruses ? ` of ${choruses}` : ""}` : text)));
});

const showCues = whenChanged((sections, [cued]) => {
  const names = new Set(["next", "out", "vamp", ...sections.map(([name]) => name).filter(Boolean)]);
  byId("cues").replaceChildren(...[...names].map((name) =>
    make("button", { onclick: () => send("cue", name), ariaPressed: name === cued }, name)));
});

export function showTune({ arrangement, step_number: number, step, sections, section, cue, songs }) {
  showSteps(arrangement, number, step);
  showCues(sections, cue);
  byId("section").value = section === "none" ? "" : section;
  byId("cue").value = cue[0] === "none" ? "" : `${cue[0]} after bar ${cue[1]}`;
  byId("skips").hidden = !songs;
}
