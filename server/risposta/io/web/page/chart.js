// The chart's bars, with whose each is and the present one marked; and the chart's editor.

import { byId, make, whenChanged, write } from "./dom.js";
import { request, send } from "./link.js";
import { showError } from "./messages.js";

const LONGEST_SENT = 16000; // characters; more goes as a file
const MOST_BYTES = 8 * 2 ** 20;
const LONG_CHART = 16; // bars, past which a wide screen has eight in a row
const WHOSE = { player: "you", risposta: "Risposta", both: "both", nobody: "band" };
let isEdited = false, sent = null, written = [];

byId("chart").oninput = () => { isEdited = true; };
byId("chart-form").onsubmit = (event) => {
  event.preventDefault();
  sent = byId("chart").value;
  if (sent.length > LONGEST_SENT || sent.includes("://")) openChart(new Blob([sent]));
  else send("chart", sent);
};
byId("choose-chart").onclick = () => byId("chart-file").click();
byId("chart-file").onchange = ({ target }) => openChart(target.files[0]).then(() => { target.value = ""; });

// A link is opened wherever on the page it is pasted or dropped.
for (const type of ["paste", "drop"]) {
  addEventListener(type, (event) => {
    const text = (event.clipboardData ?? event.dataTransfer).getData("text/plain");
    if (!/irealb(ook)?:\/\//i.test(text) || event.target.matches?.("input, textarea")) return;
    event.preventDefault();
    openChart(new Blob([text]));
  });
}

export async function openChart(file) {
  if (file.size > MOST_BYTES) return showError("The chart is over the limit of 8 MiB; use a smaller file.");
  const wasEdited = isEdited;
  isEdited = false; // so that the chart replaces the link
  if (!(await request("chart", { method: "POST", body: file }))) isEdited = wasEdited;
}

function fillBar(bar, chords) {
  if (bar.dataset.chords === chords.join(" ")) return;
  bar.dataset.chords = chords.join(" ");
  bar.replaceChildren(...chords.flatMap((chord) => [write(make("span"), chord), " "]));
  bar.style.setProperty("--all-letters", chords.join(" ").length);
}

function drawBar(chords, section) {
  const bar = make("li");
  fillBar(bar, chords);
  if (section) bar.dataset.section = section;
  return bar;
}

export const showChart = whenChanged((bars, sections, typed, notices) => {
  byId("doubts").replaceChildren(...notices.map((text) => make("li", {}, text)));
  const names = new Map(sections.map(([name, first]) => [first, name]));
  written = bars;
  byId("bars").replaceChildren(...bars.map((chords, at) => drawBar(chords, names.get(at))));
  byId("bars").hidden = !bars.length;
  byId("bars").classList.toggle("long", bars.length > LONG_CHART);
  if (!isEdited) byId("chart").value = typed; // what is being typed stays
  if (sent === byId("chart").value) isEdited = false;
});

export function followTheMusic({ bar, whose, instead }) {
  const strip = byId("bars"), present = strip.children[bar - 1], before = strip.querySelector("[aria-current]");
  [...strip.children].forEach((item, at) => Object.assign(item.dataset, { turn: whose[at] ?? "", whose: WHOSE[whose[at]] ?? "" }));
  const played = new Map(instead);
  [...strip.children].forEach((item, at) => fillBar(item, played.has(at + 1) ? [played.get(at + 1)] : written[at]));
  if (present === (before ?? undefined)) return;
  before?.removeAttribute("aria-current");
  present?.setAttribute("aria-current", "true");
  // The rows to come matter most, so the one before stays in view only if there is room.
  const height = present?.offsetHeight;
  strip.scrollTop = present ? present.offsetTop - (strip.clientHeight > 3.5 * height ? height : 0) : 0;
}
