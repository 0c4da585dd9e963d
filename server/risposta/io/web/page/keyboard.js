// The keyboard on the page, for mouse, touch and computer keys.

import { byId, isBlack, make, pitchName } from "./dom.js";
import { isTyping, leaveTheControl } from "./focus.js";

// By position, so that any layout plays alike.
const CODES = [..."AWSEDFTGYHUJKOLP"].map((letter) => `Key${letter}`).concat("Semicolon");
const VELOCITY = 84;

export function keyboard(onNote) {
  const board = byId("keyboard");
  const fingers = new Map(); // a pointer's id or a key's code: the pitch that it holds
  const narrow = matchMedia("(max-width: 800px)");
  let base = 60;

  function hold(finger, pitch) {
    const before = fingers.get(finger);
    if (before === pitch) return;
    fingers.delete(finger);
    const held = new Set(fingers.values());
    if (before !== undefined && !held.has(before)) onNote(before, 0);
    if (pitch === undefined) return;
    fingers.set(finger, pitch);
    if (!held.has(pitch)) onNote(pitch, VELOCITY);
  }

  function draw() {
    const [lowest, count] = narrow.matches ? [base, 17] : [base - 12, 37];
    const pitches = Array.from({ length: count }, (_, i) => lowest + i);
    const width = 100 / pitches.filter((pitch) => !isBlack(pitch)).length;
    let whites = 0;
    board.replaceChildren(...pitches.map((pitch) => {
      const letter = CODES[pitch - base]?.replace("Key", "").replace("Semicolon", ";") ?? " ";
      const key = make("div", { className: `key ${isBlack(pitch) ? "black" : "white"}` },
        pitch % 12 ? letter : `${pitchName(pitch)}\n${letter}`);
      key.dataset.pitch = pitch;
      if (!isBlack(pitch)) whites += 1;
      else Object.assign(key.style, { left: `${(whites - 0.32) * width}%`, width: `${0.64 * width}%` });
      return key;
    }));
  }

  function shift(octaves) {
    base = Math.min(96, Math.max(24, base + 12 * octaves));
    draw();
  }

  function follow(event) {
    const pitch = document.elementFromPoint(event.clientX, event.clientY)?.dataset.pitch;
    hold(event.pointerId, pitch === undefined ? undefined : Number(pitch));
  }

  const releaseAll = () => [...fingers.keys()].forEach((finger) => hold(finger));

  board.onpointerdown = (event) => {
    document.activeElement.blur();
    board.setPointerCapture(event.pointerId);
    follow(event);
  };
  board.onpointermove = (event) => board.hasPointerCapture(event.pointerId) && follow(event);
  board.onpointerup = board.onpointercancel = (event) => hold(event.pointerId);
  board.oncontextmenu = (event) => event.preventDefault();
  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || isTyping(event)) return;
    const step = CODES.indexOf(event.code);
    const octaves = { KeyZ: -1, KeyX: 1 }[event.code];
    if (step < 0 && !octaves) return;
    leaveTheControl(event);
    if (event.repeat) return;
    if (octaves) shift(octaves);
    else hold(event.code, base + step);
  });
  addEventListener("keyup", (event) => (event.key === "Meta" ? releaseAll() : hold(event.code)));
  addEventListener("blur", releaseAll);
  document.addEventListener("visibilitychange", releaseAll);
  byId("octave-down").onclick = () => shift(-1);
  byId("octave-up").onclick = () => shift(1);
  narrow.onchange = draw;
  draw();

  return {
    light(part, pitch, on) {
      board.querySelector(`[data-pitch="${pitch}"]`)?.classList.toggle(part, on);
    },
    reset() {
      releaseAll();
      draw();
    },
  };
}
