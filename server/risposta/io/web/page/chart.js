// The chart's bars, with whose each is and the present one marked; and the chart's editor.

import { following } from "./boxes.js";
import { byId, make, whenChanged, write } from "./dom.js";
import { request, send } from "./link.js";
import { showError } from "./messages.js";

const LONGEST_SENT = 16000; // characters; more goes as a file
const MOST_BYTES = 8 * 2 ** 20;
const LONG_CHART = 16; // bars, past which a wide screen has eight in a row
const WHOSE = { player: "you", risposta: "Risposta", both: "both", nobody: "band" };
const editor = following(byId("chart"));
let written = [], shownNext = 0;

byId("chart-form").onsubmit = (event) => {
  event.preventDefault();
  const text = byId("chart").value;
  editor.sent();
  if (text.length > LONGEST_SENT || text.includes("://")) openChart(new Blob([text]));
  else send("chart", text);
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
  const path = file.name ? `chart?name=${encodeURIComponent(file.name)}` : "chart";
  if (!(await request(path, { method: "POST", body: file }))) return;
  editor.sent(); // what was opened takes the place of any draft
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

export const showChart = whenChanged((bars, sections, notices) => {
  byId("doubts").replaceChildren(...notices.map((text) => make("li", {}, text)));
  const names = new Map(sections.map(([name, first]) => [first, name]));
  written = bars;
  byId("bars").replaceChildren(...bars.map((chords, at) => drawBar(chords, names.get(at))));
  byId("bars").hidden = !bars.length;
  byId("bars").classList.toggle("long", bars.length > LONG_CHART);
});

export const showChartText = ({ chart_text: text }) => editor.show(text);

export function followTheMusic({ bar, next_bar: next, whose, instead }) {
  const strip = byId("bars"), present = strip.children[bar - 1], before = strip.querySelector("[aria-current]");
  [...strip.children].forEach((item, at) => Object.assign(item.dataset, { turn: whose[at] ?? "", whose: WHOSE[whose[at]] ?? "" }));
  const played = new Map(instead);
  [...strip.children].forEach((item, at) => fillBar(item, played.has(at + 1) ? [played.get(at + 1)] : written[at]));
  if (present === (before ?? undefined) && next === shownNext) return;
  shownNext = next;
  before?.removeAttribute("aria-current");
  if (before) before.style.translate = "";
  present?.setAttribute("aria-current", "true");
  // The rows to come matter most, so the one before stays in view only if there is room.
  const height = present?.offsetHeight;
  strip.scrollTop = present ? present.offsetTop - (strip.clientHeight > 3.5 * height ? height : 0) : 0;
  if (present && strip.children[next - 1]) bringIntoView(strip, present, strip.children[next - 1]);
}

// Where the music jumps, as to the top, the chart turns early and the present bar is pinned over it.
function bringIntoView(strip, present, next) {
  const lowest = (bar) => strip.scrollTop + strip.clientHeight - bar.offsetHeight;
  if (next.offsetTop >= strip.scrollTop - 1 && next.offsetTop <= lowest(next) + 1) return;
  const isBack = next.offsetTop < present.offsetTop;
  strip.scrollTop += next.offsetTop - (isBack ? strip.scrollTop : lowest(next));
  present.style.translate = `0 ${(isBack ? lowest(present) : strip.scrollTop) - present.offsetTop}px`;
}
