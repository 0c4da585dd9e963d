// Answers that were composed and not played, as small rolls to hear and to choose from.

import { byId, make } from "./dom.js";
import { send } from "./link.js";
import { sayThatItSounds } from "./microphone.js";
import { sketch } from "./phrases.js";
import * as sound from "./sound.js";

let timers = [], sounding = new Set();

export function stopTheTrial() {
  if (timers.length) sayThatItSounds(false);
  timers.forEach(clearTimeout);
  sounding.forEach((pitch) => sound.play("answer", pitch, 0));
  [timers, sounding] = [[], new Set()];
}

function strike(pitch, velocity) {
  sound.play("answer", pitch, velocity);
  if (velocity) sounding.add(pitch);
  else sounding.delete(pitch);
}

// Only this browser plays it, so that an audience does not hear what is being tried.
function hear(notes) {
  stopTheTrial();
  sayThatItSounds(true);
  timers.push(setTimeout(stopTheTrial, 1000 * Math.max(...notes.map(([start, length]) => start + length))));
  for (const [start, length, pitch, velocity] of notes) {
    timers.push(setTimeout(strike, 1000 * start, pitch, velocity));
    timers.push(setTimeout(strike, 1000 * (start + length), pitch, 0));
  }
}

function choose(number) {
  stopTheTrial();
  send("choose", number);
}

export function clearChoices() {
  byId("choice-list").replaceChildren();
}

export function showChoice({ number, notes }) {
  if (number === 1) clearChoices();
  const button = (label, onclick) => make("button", { onclick, ariaLabel: `${label} answer ${number}` }, label);
  const roll = sketch(notes.map(([start, length, pitch]) => [start, start + length, pitch]), "--answer");
  const row = make("div", { className: "row" }, button("Hear", () => hear(notes)), button("Choose", () => choose(number)), make("small", {}, number));
  byId("choice-list").append(make("li", {}, roll, row));
}
