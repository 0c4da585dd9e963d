// The large letters at the top. All of it is the conductor's own view, and nothing is guessed.

import { stayAwake } from "./awake.js";
import { byId, counted, make, whenChanged, write } from "./dom.js";

const WARNING_BARS = 8;
const TURNS = { player: "Your turn", risposta: "Risposta", both: "Together" };
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

function headline({ phase, turn, beat }, { step: [step] }) {
  if (phase === "counting in") return `Count ${beat}`;
  if (phase !== "playing") return capital(phase);
  if (step === "drums" && turn === "risposta") return "Drums";
  return TURNS[turn] ?? (step === "intro" ? "Intro" : "Playing");
}

function remainder(view, state) {
  const { phase, bars_left: bars, notes_left: notes, next_step: next, bars_to_next_step: far } = view;
  if (phase === "stopped" || phase === "waiting") {
    if (!state.chart.length && state.settings.band === "off") return "Play a phrase";
    return view.awaits_a_rest ? "Start, or rest first" : "Start, or just play";
  }
  if (next && far <= WARNING_BARS && !(bars && bars < far)) return far === 1 ? `${next} next` : `${next} in ${far} bars`;
  if (bars) return bars === 1 ? "last bar" : `${bars} bars left`;
  return notes ? `${counted(notes, "note")} left` : "";
}

function chorusOf(view, { step: [step, chorus, choruses] }) {
  if (!view.chorus) return "";
  const then = view.next_step && ` → ${view.next_step}`;
  if (step === "none") return `chorus ${view.chorus}${then}`;
  return (choruses === 1 ? step : `${step} ${chorus}${choruses ? ` of ${choruses}` : ""}`) + then;
}

const showFlags = whenChanged((flags) => byId("flags").replaceChildren(...flags.map((text) => make("mark", {}, text))));

function show(phase, turn, texts, flags = []) {
  Object.assign(document.body.dataset, { phase, turn });
  for (const id of ["turn", "left", "chord", "next", "phase", "section", "chorus", "position", "tempo"]) {
    write(byId(id), texts[id] ?? "");
  }
  showFlags(flags);
  stayAwake(!["stopped", "waiting", "offline"].includes(phase));
}

export function showBanner(view, state, isSoundAsleep) {
  show(view.phase, view.turn, {
    turn: headline(view, state),
    left: remainder(view, state),
    chord: view.chord,
    next: view.next_chord && `→ ${view.next_chord}`,
    phase: view.phase === headline(view, state).toLowerCase() ? "" : capital(view.phase),
    section: state.section === "none" || !view.bar ? "" : state.section,
    chorus: chorusOf(view, state),
    position: view.bar && view.phase !== "counting in" ? `bar ${view.bar}.${view.beat}` : "",
    tempo: `${view.tempo} bpm`,
  }, [
    isSoundAsleep && "Touch for sound",
    state.arrangement.length > 0 && state.settings.band === "off" && "Band off",
    state.settings.mute && "Muted",
    view.awaits_answer && "Waiting for Answer",
    state.pulse === "unsure" && "Beat unsure",
  ].filter(Boolean));
}

export const showTrouble = (turn, left) => show("offline", "nobody", { turn, left });
