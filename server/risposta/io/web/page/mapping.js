// Ties a pedal, key or knob to an action by moving it.

import { after, byId, make, whenChanged } from "./dom.js";
import { formOfKnob, formOfSwitch, SETTLING_MS, TAP_MS } from "./forms.js";
import { send, sendQuietly } from "./link.js";

const HINT = "A command, a setting for a knob, or a setting with its value, such as mode trade.";
const CUES = ["cue next", "cue out", "cue vamp", "skip", "skip -1", "mark", "recall", "compose"];
const WATCHING_MS = 10_000;
const PRELUDE_MS = 120;
let table = {}, actions = [];
// While a control is being mapped: its action, then the control, its moves and its form so far.
let job = null;

function show(isWaiting, hint) {
  byId("map-learn").setAttribute("aria-pressed", isWaiting);
  byId("map-hint").textContent = hint;
}

// Or the key that is pointed out would be played and learned.
const awaitAControl = (isAwaited) => sendQuietly("page", "mapping", isAwaited);

function finish() {
  job = null;
  awaitAControl(false);
  show(false, HINT);
}

byId("map-form").onsubmit = (event) => {
  event.preventDefault();
  if (job && !job.control) return finish();
  job = { action: byId("map-action").value.trim(), zeros: new Set(), moves: [], form: null };
  awaitAControl(true);
  show(true, "Now tap the pedal or key, or turn the knob.");
};

export function buildMapping({ buttons, settings }) {
  table = settings;
  actions = [...buttons, ...CUES, ...Object.keys(settings).filter((name) => !settings[name].is_name)];
  finish();
}

export function offerActions(presets) {
  drawActions([...actions, ...presets.map((name) => `preset ${name}`)]);
}

const drawActions = whenChanged((all) => byId("map-actions").replaceChildren(...all.map((action) => new Option(action))));

export function controlMoved({ control, value }) {
  // A key may come just after its fine velocity, and a program just after its bank.
  if (job?.mayBeAPrelude && !control.startsWith("cc")) Object.assign(job, { control, moves: [], mayBeAPrelude: false });
  if (!job || (job.control ?? control) !== control) return;
  // A 0 may be a release, or the bank select before a program change, so it picks no control.
  if (!job.control && !value) return void job.zeros.add(control);
  const mine = job, again = () => mine === job && decide();
  if (!job.control && control.startsWith("cc")) {
    job.mayBeAPrelude = true;
    after("map prelude", PRELUDE_MS, () => {
      mine.mayBeAPrelude = false;
      again();
    });
  }
  job.control = control;
  job.moves.push({ value, time: performance.now() });
  if (!job.mayBeAPrelude) decide();
  after("map tap", TAP_MS + 50, again);
  after("map turn", SETTLING_MS + 50, again);
  after("map end", WATCHING_MS, () => mine === job && finish());
}

function decide() {
  const { action, control, moves, zeros } = job, now = performance.now();
  awaitAControl(false);
  const setting = Object.hasOwn(table, action.toLowerCase()) && table[action.toLowerCase()];
  const hasChoices = setting && (setting.low === null || (setting.whole && setting.high === 1));
  let [form, isSure] = ["", true];
  if (control.startsWith("cc") && action !== "pedal") {
    const isKnob = setting && !(hasChoices && moves[0].value === 127);
    [form, isSure] = isKnob ? formOfKnob(moves, now) : formOfSwitch(moves, zeros.has(control), now);
  }
  if (form !== null && form !== job.form) {
    job.form = form;
    send("map", `${control}${form && `:${form}`}=${action}`);
  }
  if (isSure) finish();
  else if (job.form === null) show(true, "Turn it a little further.");
  else show(false, `Mapped${job.form && ` as ${job.form}`}. Tap it again, to show whether it latches.`);
}

export const showMappings = whenChanged((mappings) => {
  byId("map-list").replaceChildren(...Object.entries(mappings).map(([control, action]) =>
    make("button", { onclick: () => send("map", `${control}=`) }, `${control}: ${action} ✕`)));
});
