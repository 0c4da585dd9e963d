// Keeps a tablet's screen on while there is music, and through the pause before the next tune.

import { after, make } from "./dom.js";

const PAUSE_MS = 5 * 60_000;
let isPlaying = false, isWanted = false, lock = null, film = null;

// Over plain http from another machine there is no wake lock, but a screen stays on for a video.
// An iPad's does so only if the video is not muted, so it has a track of silence.
function playAFilm() {
  if (!film) {
    const canvas = make("canvas", { width: 2, height: 2 }), stream = canvas.captureStream();
    stream.addTrack(new AudioContext().createMediaStreamDestination().stream.getAudioTracks()[0]);
    film = document.body.appendChild(make("video", { id: "awake", playsInline: true, ariaHidden: true, srcObject: stream }));
    canvas.getContext("2d").fillRect(0, 0, 2, 2);
  }
  film.muted = false;
  // Until the page has been touched, only a muted one may play.
  film.play().catch(() => Object.assign(film, { muted: true }).play()).catch(() => {});
}

// An iPad lets it sound only if a touch has started it.
addEventListener("click", () => {
  if (navigator.wakeLock || film?.muted === false) return;
  playAFilm();
  if (!isWanted) after("awake", PAUSE_MS, () => isWanted || film.pause());
});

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
