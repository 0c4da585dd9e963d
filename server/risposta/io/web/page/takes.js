// The recorded takes: to hear in this browser, download, keep or delete.

import { byId, confirming, make, whenChanged } from "./dom.js";
import { request } from "./link.js";
import { sayThatItSounds } from "./microphone.js";
import * as sound from "./sound.js";

const AT_ONCE = 20;
let takes = [], shown = AT_ONCE, playing = null, timer;

const ask = (path, method = "GET") => request(`takes${path}`, { method });

function stop() {
  clearTimeout(timer);
  sound.silence();
  playing = null;
  sayThatItSounds(false);
  draw();
}

export const stopTheTake = () => playing && stop();

// Each move is a time, a part, a pitch and a velocity. The pedal has no pitch.
async function hear(name) {
  stop();
  playing = name;
  sayThatItSounds(true);
  draw();
  const moves = await (await ask(`/${name}/notes`))?.json() ?? [];
  const began = performance.now() / 1000 - (moves[0]?.[0] ?? 0);
  let next = 0;
  const playWhatIsDue = () => {
    if (playing !== name) return;
    const now = performance.now() / 1000 - began;
    for (; moves[next]?.[0] <= now; next += 1) {
      const [, part, pitch, value] = moves[next];
      if (pitch === null) sound.pedal(value);
      else sound.play(part, pitch, value);
    }
    if (next < moves.length) timer = setTimeout(playWhatIsDue, 1000 * (moves[next][0] - now));
    else stop();
  };
  playWhatIsDue();
}

function row({ name, bytes, kept }) {
  const [, day, hour, minute, second] = name.match(/(\d+-\d+-\d+)-(\d\d)(\d\d)(\d\d)/);
  const change = (verb) => ask(`/${name}/${verb}`, "POST");
  const isPlaying = playing === name;
  return make("li", { className: "row" },
    make("span", { className: "spacer" }, `${day} at ${hour}:${minute}:${second} `,
      make("small", {}, `${Math.ceil(bytes / 1000)} kB`)),
    make("button", { onclick: () => (isPlaying ? stop() : hear(name)) }, isPlaying ? "Enough" : "Hear"),
    make("a", { className: "button", href: `takes/${name}`, download: name }, "Download"),
    make("button", { onclick: () => change(kept ? "release" : "keep"), ariaPressed: kept }, kept ? "Kept ✓" : "Keep"),
    confirming("Delete", "Delete for good", () => change("delete")));
}

// The keyboard's focus stays on the same control.
function draw() {
  const controls = () => [...byId("take-list").querySelectorAll("button, a")];
  const focused = controls().indexOf(document.activeElement);
  byId("take-list").replaceChildren(...takes.slice(0, shown).map(row));
  controls()[focused]?.focus();
  byId("older-takes").hidden = takes.length <= shown;
  if (playing && !takes.some(({ name }) => name === playing)) stop();
}

async function load() {
  if (!byId("takes").open || byId("takes").hidden) return;
  takes = await (await ask(""))?.json() ?? takes;
  draw();
}

byId("takes").ontoggle = load;
byId("older-takes").onclick = () => {
  shown += AT_ONCE;
  draw();
};

// `changes` is a count, or null if no takes are recorded.
export const showTakes = whenChanged((changes) => {
  byId("takes").hidden = changes === null;
  load();
});
