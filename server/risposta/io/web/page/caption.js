// The one line above the keys: the most pressing of the things that there are to say.

import { anchorsInWords } from "./anchors.js";
import { byId, make, pitchName, spell, whenChanged } from "./dom.js";

const RESTS = {
  player: (part) => (part === "bass" ? "The bass is out: you are playing a bass line." : "The chords are out: you are comping."),
  drummer: (part) => (part === "bass" ? "The drummer has these bars." : []),
};
let lastAnswer = "", state = null;

const showFaults = whenChanged((faults) => byId("faults").replaceChildren(...faults.map((text) => make("li", {}, `⚠ ${text}`))));

export function showCaption(now = state) {
  state = now;
  if (!state) return;
  const [cue, bar] = state.cue, anchors = anchorsInWords(state.anchors);
  const rules = [
    ...Object.entries(state.rules).flatMap(([name, texts]) => texts.map((text) => `${name} ${text}`)),
    state.settings.leap > 0 && `leap ${state.settings.leap}`,
    state.plan.length > 0 && `plan ${state.plan.map(spell).join(" ")}`,
    ...state.forbid.map((run) => `never ${run.map(spell).join(" ")}`),
  ].filter(Boolean);
  showFaults(state.faults);
  byId("caption").textContent = [
    cue !== "none" && `Cue: ${cue} after bar ${bar}.`,
    ...state.faults.map((text) => `⚠ ${text}`),
    ...Object.entries(state.resting).flatMap(([part, why]) => RESTS[why]?.(part) ?? []),
    anchors && `Anchors: ${anchors}.`,
    rules.length > 0 && `Rules: ${rules.join(" · ")}.`,
    lastAnswer,
  ].filter(Boolean).join(" ");
}

export function showAnswer({ pitches, relaxed, invitation }) {
  const steps = relaxed.length ? ` (${relaxed.join(", ")})` : "";
  lastAnswer = `${invitation ? "Invitation" : "Answer"}${steps}: ${pitches.map(pitchName).join(" ")}`;
  showCaption();
}
