// Wires the page's parts to the daemon's reports.

import { showAnchors, toggleAnchor } from "./anchors.js";
import { byId, pitchName } from "./dom.js";
import { keyboard } from "./keyboard.js";
import { connect, send } from "./link.js";
import { roll } from "./roll.js";
import { buildSettings, showSettings } from "./settings.js";
import * as sound from "./sound.js";

const ERROR_MS = 8000;
const LIGHT_MS = 120;

const pianoRoll = roll(toggleAnchor);
const keys = keyboard((pitch, velocity) => {
  voice("player", pitch, velocity); // at once, not after the round trip
  send("note", pitch, velocity);
});
const timers = new Map();
let ourName, soundChosen = false;

function after(name, milliseconds, action) {
  clearTimeout(timers.get(name));
  timers.set(name, setTimeout(action, milliseconds));
}

function voice(part, pitch, velocity) {
  sound.play(part, pitch, byId("sound").checked ? velocity : 0);
}

function show(part, light, { pitch, velocity, chord }) {
  pianoRoll.hear(part, pitch, velocity, chord);
  keys.light(part, pitch, velocity > 0);
  byId(light).classList.add("lit");
  after(light, LIGHT_MS, () => byId(light).classList.remove("lit"));
}

function showState(state, words = state) {
  document.body.dataset.state = state;
  byId("state").textContent = words;
}

const handlers = {
  hello(report) {
    ourName = report.you;
    buildSettings(report);
  },
  state(report) {
    showState(report.state);
    showSettings(report);
    showAnchors(report);
    byId("memory").value = `${report.memory.chords.toLocaleString("en")} chords`;
    byId("latency").value = report.latency_ms === null ? "–" : `${report.latency_ms} ms`;
    if (!soundChosen) byId("sound").checked = !report.ports.out; // a synthesizer has the sound
  },
  key(report) {
    show("player", "light-in", report);
    if (report.source !== ourName) voice("player", report.pitch, report.velocity);
  },
  sound(report) {
    show("answer", "light-out", report);
    voice("answer", report.pitch, report.velocity);
  },
  answer(report) {
    pianoRoll.begin(report);
    const names = report.pitches.map(pitchName).join(" ");
    const fallback = report.relaxed.length ? ` (${report.relaxed.join(", ")})` : "";
    byId("caption").textContent = `${report.invitation ? "Invitation" : "Answer"}${fallback}: ${names}`;
  },
  error(report) {
    Object.assign(byId("error"), { textContent: `${report.address}: ${report.error}`, hidden: false });
    after("error", ERROR_MS, () => { byId("error").hidden = true; });
  },
};

for (const button of document.querySelectorAll("button[data-command]")) {
  button.onclick = () => send(...button.dataset.command.split(" "));
}
for (const form of document.querySelectorAll("form")) {
  form.onsubmit = (event) => {
    event.preventDefault();
    const words = form.querySelector("input").value.match(/[^\s,]+/g);
    if (words) send(form.dataset.command, ...words);
  };
}

// Two clicks, rather than a dialog that would halt the sound.
byId("forget-all").onclick = ({ target }) => {
  const sure = target.textContent !== "Forget all";
  if (sure) send("forget", "all");
  target.textContent = sure ? "Forget all" : "Click again to forget all";
  after("forget", 3000, () => { target.textContent = "Forget all"; });
};
byId("sound").onchange = () => {
  soundChosen = true;
  sound.silence();
};
for (const type of ["pointerdown", "pointerup", "keydown"]) addEventListener(type, sound.wake, true);

connect((report) => handlers[report.type]?.(report), () => {
  showState("offline", "reconnecting");
  keys.reset();
  pianoRoll.reset();
  sound.silence();
});
