// The level and the note that the microphone hears.

import { byId, pitchName } from "./dom.js";
import { sendQuietly } from "./link.js";

const REMIND_MS = 500;
let reminder;

export function showMicrophone(heard) {
  byId("microphone").hidden = !heard;
  if (!heard) return;
  byId("level").value = heard.level;
  const note = heard.pitch === null ? "" : pitchName(heard.pitch);
  byId("sung").textContent = heard.is_deaf ? "waits" : note;
}

// What only this browser plays, such as a take, must not be taken for a singer.
export function sayThatItSounds(isSounding) {
  clearInterval(reminder);
  if (!isSounding) return;
  sendQuietly("page", "sounds");
  reminder = setInterval(sendQuietly, REMIND_MS, "page", "sounds");
}
