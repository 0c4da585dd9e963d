// Where the tune has got to: its steps, its section and any cue, with a button for each cue.

import { byId, make, whenChanged } from "./dom.js";
import { send } from "./link.js";

const RESTS = {
  player: (part) => (part === "bass" ? "The bass is out: you are playing a bass line." : "The chords are out: you are comping."),
  drummer: (part) => (part === "bass" ? "The drummer has these bars." : []),
};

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

export function showTune({ arrangement, step_number: number, step, sections, section, cue, songs, resting }) {
  showSteps(arrangement, number, step);
  showCues(sections, cue);
  byId("section").value = section === "none" ? "" : section;
  byId("cue").value = cue[0] === "none" ? "" : `${cue[0]} after bar ${cue[1]}`;
  byId("resting").value = Object.entries(resting).flatMap(([part, why]) => RESTS[why]?.(part) ?? []).join(" ");
  byId("skips").hidden = !songs;
}
