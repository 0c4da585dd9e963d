// Wires the page's parts to the daemon's reports.

import { showAnchors, toggleAnchor } from "./anchors.js";
import { showBanks } from "./banks.js";
import { showBanner, showTrouble } from "./banner.js";
import { showBoxes } from "./boxes.js";
import { showAnswer, showCaption } from "./caption.js";
import { followTheMusic, showChart, showChartText } from "./chart.js";
import { clearChoices, showChoice, stopTheTrial } from "./choices.js";
import { after, byId, counted, SETTLING_MS, whenChanged } from "./dom.js";
import { keyboard } from "./keyboard.js";
import { connect, send, sendQuietly } from "./link.js";
import { buildMapping, controlMoved, showMappings } from "./mapping.js";
import { clearMessages, clearWhatIsCured, inWords, showError, showNews } from "./messages.js";
import { showMicrophone } from "./microphone.js";
import { clearOdds, showOdds } from "./odds.js";
import { buildForgetting, learning, memoryChanged } from "./phrases.js";
import { loadPresets, showPreset } from "./presets.js";
import { roll } from "./roll.js";
import { showRules } from "./rules.js";
import { buildSettings, showSettings } from "./settings.js";
import { showSongs } from "./songs.js";
import * as sound from "./sound.js";
import { showTakes, stopTheTake } from "./takes.js";
import { showTune } from "./tune.js";

const LIGHT_MS = 120;
const SET_UP = ["preset", "chart", "arrangement", "anchors", "rules", "map"];

const pianoRoll = roll(toggleAnchor);
const keys = keyboard((pitch, velocity) => {
  voice("player", pitch, velocity); // at once, not after the round trip
  sendQuietly("note", pitch, velocity);
});
let ourName, run, state, view, beforeTheRestart, isLost = true;

// A browser may refuse to keep anything.
function remembered(name, value) {
  try {
    if (value !== undefined) localStorage.setItem(name, value);
    return JSON.parse(localStorage.getItem(name));
  } catch {
    return value ?? null;
  }
}
let soundHere = remembered("sound");

function voice(part, pitch, velocity) {
  sound.play(part, pitch, byId("sound").checked ? velocity : 0);
}

function light(part, name, { pitch, velocity }) {
  keys.light(part, pitch, velocity > 0);
  byId(name).classList.add("lit");
  after(name, LIGHT_MS, () => byId(name).classList.remove("lit"));
}

function showTheStage() {
  if (isLost || !state || !view) return;
  showBanner(view, state, byId("sound").checked && !sound.isAwake());
  followTheMusic(view);
  showMicrophone(view.microphone);
}

// Every control is put back to what is in force, so one that was refused does not stay on show.
function showTheState() {
  if (!state) return;
  showChart(state.chart, state.sections, state.chart_notices);
  for (const show of [showTune, showSettings, showAnchors, showSongs, showPreset, showBoxes, showChartText, showCaption]) show(state);
  showRules(state.rules);
  showBanks(state.banks, state.settings.bank);
  showMappings(state.map);
  showTakes(state.takes);
  byId("undo").disabled = !state.can_undo;
  byId("state").textContent = isLost ? "out of reach" : state.state;
  byId("bank-name").textContent = state.settings.bank;
  byId("memory").textContent = counted(state.memory.chords, "chord");
  byId("latency").textContent = `${state.latency_ms ?? 0} ms`;
  // A synthesizer or the computer's own audio has the sound already.
  byId("sound").checked = soundHere ?? (!state.ports.out && !state.sound);
  sound.setVolume(state.settings.volume);
  showTheStage();
}

function tellOfTheRestart(before) {
  const differs = (one, other) => (name) => JSON.stringify(one[name]) !== JSON.stringify(other[name]);
  const lost = [...Object.keys(state.settings).filter(differs(state.settings, before.settings)), ...SET_UP.filter(differs(state, before))];
  if (!lost.length) showNews("Risposta was restarted, with the same set-up.");
  else showError(`Risposta was restarted, and these were reset: ${lost.join(", ")}. Start it with --resume to keep them.`);
}

function stopWhatIsHeardHere() {
  stopTheTake();
  stopTheTrial();
}

const dropStaleOdds = whenChanged(clearOdds);

const handlers = {
  hello(report) {
    if (run && run !== report.run) beforeTheRestart = state;
    [ourName, run, isLost] = [report.you, report.run, false];
    clearMessages();
    if (beforeTheRestart) clearChoices();
    buildSettings(report);
    buildForgetting();
    buildMapping(report);
    loadPresets();
    memoryChanged();
  },
  recent({ reports }) {
    pianoRoll.replay(reports);
    const answer = reports.findLast(([, report]) => report.type === "answer");
    if (answer) showAnswer(answer[1]);
  },
  state(report) {
    state = report;
    clearWhatIsCured(state);
    dropStaleOdds(state.settings, state.anchors, state.plan, state.forbid, state.rules, state.memory);
    showTheState();
    if (beforeTheRestart) tellOfTheRestart(beforeTheRestart);
    beforeTheRestart = null;
  },
  view(report) {
    view = report;
    showTheStage();
  },
  key(report) {
    light("player", "light-in", report);
    if (![ourName, "microphone"].includes(report.source)) voice("player", report.pitch, report.velocity);
  },
  sound(report) {
    light("answer", "light-out", report);
    voice("answer", report.pitch, report.velocity);
  },
  band: ({ part, pitch, velocity }) => voice(part, pitch, velocity),
  click: ({ pitch, velocity }) => voice("click", pitch, velocity),
  pedal: ({ depth }) => sound.pedal(depth),
  sostenuto: ({ depth }) => sound.sostenuto(depth),
  answer(report) {
    showAnswer(report);
    clearOdds();
  },
  choice(report) {
    showChoice(report);
    clearOdds();
  },
  odds: showOdds,
  stopping: stopWhatIsHeardHere,
  moved: controlMoved,
  memory: memoryChanged,
  learning,
  remark: (report) => showNews(inWords(report)),
  error(report) {
    showError(inWords(report), report.address);
    showTheState();
  },
};

addEventListener("click", ({ target }) => {
  if (target.matches("[data-command=stop], [data-command=panic]")) stopWhatIsHeardHere(); // even with no connection
  if (target.matches("button[data-command]")) send(...target.dataset.command.split(" "));
});
addEventListener("click", (event) => {
  if (event.target.id !== "download" || state.has_played) return;
  event.preventDefault();
  showNews("There is no duet to download yet. Play something first.");
});
for (const type of ["change", "click"]) addEventListener(type, () => after("in force", SETTLING_MS, showTheState));
byId("sound").onchange = () => {
  soundHere = remembered("sound", byId("sound").checked);
  sound.silence();
  showTheStage();
};
for (const type of ["pointerdown", "pointerup", "keydown"]) addEventListener(type, sound.wake, true);
sound.whenItWakes(showTheStage);

function lose(turn, cure) {
  isLost = true;
  showTrouble(turn, cure);
  showMicrophone(null);
  showTheState();
  keys.reset();
  pianoRoll.release();
  sound.silence();
}

connect({
  onReport(report) {
    pianoRoll.take(report);
    handlers[report.type]?.(report);
  },
  onLost: () => lose("No connection", "trying again"),
  onHanging(isHanging) {
    if (isHanging) return lose("Not responding", "restart it if this lasts");
    isLost = false;
    showTheState();
  },
});
