// Wires the page's parts to the daemon's reports.

import { showAnchors, toggleAnchor } from "./anchors.js";
import { showChart, showPosition, showSongs } from "./chart.js";
import { after, byId, pitchName, showError } from "./dom.js";
import { keyboard } from "./keyboard.js";
import { connect, send } from "./link.js";
import { buildMapping, controlMoved, showMappings } from "./mapping.js";
import { learning, memoryChanged } from "./phrases.js";
import { roll } from "./roll.js";
import { showRules } from "./rules.js";
import { buildSettings, showSettings } from "./settings.js";
import * as sound from "./sound.js";
import { showTakes } from "./takes.js";
import { showTune } from "./tune.js";

const LIGHT_MS = 120;
const NO_CHORD = "N.C.";
const TURNS = { player: "Your turn", risposta: "Risposta", both: "Together", nobody: "Ready" };

const pianoRoll = roll(toggleAnchor);
const keys = keyboard((pitch, velocity) => {
  voice("player", pitch, velocity); // at once, not after the round trip
  send("note", pitch, velocity);
});
let ourName, soundChosen = false;

function voice(part, pitch, velocity) {
  sound.play(part, pitch, byId("sound").checked ? velocity : 0);
}

function light(part, name, { pitch, velocity }) {
  keys.light(part, pitch, velocity > 0);
  byId(name).classList.add("lit");
  after(name, LIGHT_MS, () => byId(name).classList.remove("lit"));
}

function showState(state, words, turn) {
  document.body.dataset.state = state;
  byId("state").textContent = words;
  if (byId("turn").textContent !== turn) byId("turn").textContent = turn;
}

function caption(report) {
  const names = report.pitches.map(pitchName).join(" ");
  const fallback = report.relaxed.length ? ` (${report.relaxed.join(", ")})` : "";
  byId("caption").textContent = `${report.invitation ? "Invitation" : "Answer"}${fallback}: ${names}`;
}

const handlers = {
  hello(report) {
    ourName = report.you;
    buildSettings(report);
    buildMapping(report);
    memoryChanged();
  },
  recent({ reports }) {
    pianoRoll.replay(reports);
    const answer = reports.findLast(([, report]) => report.type === "answer");
    if (answer) caption(answer[1]);
  },
  state(report) {
    showState(report.state, report.state, TURNS[report.turn]);
    showTune(report);
    showSettings(report);
    showAnchors(report);
    showRules(report.rules);
    showChart(report.chart, report.chart_text, report.chart_notices);
    showSongs(report.song, report.songs);
    showMappings(report.map);
    showTakes(report.takes);
    byId("chord").value = report.chord === NO_CHORD ? "" : report.chord;
    byId("next").value = report.next === NO_CHORD ? "" : `→ ${report.next}`;
    byId("pulse").value = report.pulse === "unsure" ? "beat unsure" : "";
    byId("bank-name").value = report.settings.bank;
    byId("memory").value = `${report.memory.chords.toLocaleString("en")} chords`;
    byId("latency").value = report.latency_ms === null ? "–" : `${report.latency_ms} ms`;
    // A synthesizer or the computer's own audio has the sound already.
    if (!soundChosen) byId("sound").checked = !report.ports.out && !report.sound;
    sound.setVolume(report.settings.volume);
  },
  key(report) {
    light("player", "light-in", report);
    if (report.source !== ourName) voice("player", report.pitch, report.velocity);
  },
  sound(report) {
    light("answer", "light-out", report);
    voice("answer", report.pitch, report.velocity);
  },
  band: ({ part, pitch, velocity }) => voice(part, pitch, velocity),
  click: ({ pitch, velocity }) => voice("click", pitch, velocity),
  pedal: ({ depth }) => sound.pedal(depth),
  answer: caption,
  position: showPosition,
  moved: controlMoved,
  memory: memoryChanged,
  learning,
  error: (report) => showError(`${report.address}: ${report.error}`),
};

addEventListener("click", ({ target }) => {
  if (target.matches("button[data-command]")) send(...target.dataset.command.split(" "));
  if (target.id !== "forget-all") return;
  // Two clicks, rather than a dialog that would halt the sound.
  const sure = target.textContent !== "Forget all";
  if (sure) send("forget", "all");
  target.textContent = sure ? "Forget all" : "Click again to forget all";
  after("forget", 3000, () => { target.textContent = "Forget all"; });
});
for (const form of document.querySelectorAll("form[data-command]")) {
  form.onsubmit = (event) => {
    event.preventDefault();
    const words = form.querySelector("input").value.match(/[^\s,]+/g);
    if (words) send(form.dataset.command, ...words);
  };
}
byId("sound").onchange = () => {
  soundChosen = true;
  sound.silence();
};
for (const type of ["pointerdown", "pointerup", "keydown"]) addEventListener(type, sound.wake, true);

connect((report) => {
  pianoRoll.take(report);
  handlers[report.type]?.(report);
}, () => {
  showState("offline", "reconnecting", "No connection");
  keys.reset();
  pianoRoll.release();
  sound.silence();
});
