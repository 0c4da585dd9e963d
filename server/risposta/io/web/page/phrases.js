// The phrases in memory as small rolls, and files that are dropped on the page.

import { openChart } from "./chart.js";
import { after, byId, confirming, counted, make } from "./dom.js";
import { send } from "./link.js";
import { showError, showNews } from "./messages.js";

const SETTLE_MS = 200;
const RECORDING = /\.(wav|flac|mp3|ogg|m4a|aac|mp4|opus|oga|aiff?|wma|caf|webm)$/i;
const [WIDTH, HEIGHT] = [360, 120];
const SLIP_MS = 800;
let wanted = 1, loads = 0, uploads = 0, forgotAt = -Infinity;

// The next phrase moves in under the pointer, so a second click that comes at once is a slip.
function forget(what, ...message) {
  if (performance.now() - forgotAt < SLIP_MS) return;
  forgotAt = performance.now();
  if (send(...message)) showNews(`Forgot ${what}.`, make("button", { onclick: () => send("undo") }, "Undo"));
}

// Its panel is made from the table of settings.
export function buildForgetting() {
  byId("forget-last").onclick = () => forget("the last phrase", "forget", "last");
  byId("forget-all").replaceChildren(confirming("Forget all", "Yes, forget all", () => forget("every phrase", "forget", "all")));
}

export function sketch(notes, colour = "--player") {
  const canvas = make("canvas", { width: WIDTH, height: HEIGHT });
  const pen = canvas.getContext("2d");
  const pitches = notes.map(([, , pitch]) => pitch);
  const [low, high] = [Math.min(...pitches), Math.max(...pitches)];
  const rows = Math.max(16, high - low + 3), top = (low + high + rows) / 2;
  const perSecond = (WIDTH - 8) / Math.max(1, ...notes.map(([, end]) => end));
  pen.fillStyle = getComputedStyle(document.body).getPropertyValue(colour);
  for (const [start, end, pitch] of notes) {
    const y = ((top - pitch - 0.5) * HEIGHT) / rows;
    pen.fillRect(4 + start * perSecond, y, Math.max(3, (end - start) * perSecond - 1), Math.max(3, HEIGHT / rows));
  }
  return canvas;
}

function card({ id, chords, notes }) {
  const size = counted(chords, "chord"), phrase = `the phrase of ${size}`;
  const button = (label, onclick) => make("button", { onclick, ariaLabel: `${label} ${phrase}` }, label);
  const item = make("li", {}, sketch(notes), make("div", { className: "row" },
    button("Hear", () => send("phrase", "hear", id)),
    button("Forget", () => forget(phrase, "phrase", "forget", id)),
    make("small", {}, size)));
  item.dataset.id = id;
  return item;
}

async function load() {
  if (!byId("library").open) return;
  const mine = (loads += 1), phrases = [];
  let total = 1;
  while (phrases.length < Math.min(wanted, total)) {
    const page = await fetch(`phrases?skip=${phrases.length}`).then((reply) => reply.json(), () => null);
    if (!page || mine !== loads) return;
    phrases.push(...page.phrases);
    total = page.phrases.length ? page.total : 0;
  }
  // Cards that stay are left in place, so that the focus is not lost.
  const list = byId("phrases"), ids = new Set(phrases.map(({ id }) => id));
  [...list.children].filter((item) => !ids.has(item.dataset.id)).forEach((item) => item.remove());
  phrases.forEach((phrase, i) => {
    if (list.children[i]?.dataset.id !== phrase.id) list.insertBefore(card(phrase), list.children[i] ?? null);
  });
  while (list.children.length > phrases.length) list.lastChild.remove();
  byId("older").hidden = phrases.length >= total;
}

export const memoryChanged = () => after("phrases", SETTLE_MS, load);

function showProgress(doing, name, share) {
  showNews(`${doing} ${name}: ${Math.round(100 * share)}%`);
}

// Not fetch, which cannot tell how much has been sent.
const upload = (file) => new Promise((resolve) => {
  const request = new XMLHttpRequest();
  request.upload.onprogress = ({ loaded }) => showProgress("Sending", file.name, loaded / file.size);
  request.upload.onload = () => showProgress("Reading", file.name, 0);
  request.onloadend = () =>
    resolve([request.status === 200, request.responseText || `${file.name} could not be sent; try again`]);
  request.open("POST", `learn?name=${encodeURIComponent(file.name)}`);
  request.send(file);
});

export function learning({ name, share }) {
  if (uploads) showProgress("Reading", name, share);
}

async function learn(files) {
  for (const file of files) {
    showProgress("Sending", file.name, 0);
    uploads += 1;
    const limit = RECORDING.test(file.name) ? 32 : 8;
    const [isLearned, text] = file.size <= limit * 2 ** 20
      ? await upload(file)
      : [false, `${file.name} is over the limit of ${limit} MiB; use a smaller file`];
    uploads -= 1;
    (isLearned ? showNews : showError)(text);
  }
}

// A dropped file is a chart or a preset, unless it begins as MIDI does, or is named as music.
async function take(file) {
  const isMidi = /\.(midi?|rmi|smf|kar)$/i.test(file.name) || (await file.slice(0, 512).text()).includes("MThd");
  return isMidi || RECORDING.test(file.name) ? learn([file]) : openChart(file);
}

byId("library").ontoggle = load;
byId("older").onclick = () => {
  wanted = byId("phrases").children.length + 1;
  load();
};
byId("choose-file").onclick = () => byId("file").click();
byId("file").onchange = ({ target }) => learn([...target.files]).then(() => { target.value = ""; });
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    if (type === "drop") [...event.dataTransfer.files].reduce((done, file) => done.then(() => take(file)), Promise.resolve());
  });
}
