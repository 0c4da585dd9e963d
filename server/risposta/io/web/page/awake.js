// Keeps a tablet's screen on while there is music, and through the pause before the next tune.

import { after, make } from "./dom.js";

const PAUSE_MS = 5 * 60_000;
let isPlaying = false, isWanted = false, lock = null, film = null;

// Over plain http from another machine there is no wake lock, but a screen stays on for a video.
function playAFilm() {
  const canvas = make("canvas", { width: 2, height: 2 });
  film ??= document.body.appendChild(make("video", { id: "awake", muted: true, playsInline: true, ariaHidden: true }));
  film.srcObject ??= canvas.captureStream();
  canvas.getContext("2d").fillRect(0, 0, 2, 2);
  film.play().catch(() => {});
}

function apply() {
  lock?.then((held) => held?.release());
  lock = null;
  if (!isWanted || document.hidden) film?.pause();
  else if (navigator.wakeLock) lock = navigator.wakeLock.request("screen").catch(playAFilm);
  else playAFilm();
}

function want(awake) {
  if (awake === isWanted) return;
  isWanted = awake;
  apply();
}

export function stayAwake(playing) {
  if (playing === isPlaying) return;
  isPlaying = playing;
  if (playing) want(true);
  else after("awake", PAUSE_MS, () => want(isPlaying));
}

document.addEventListener("visibilitychange", apply); // a browser lets go when the page is hidden
