// Plays the daemon's own voices, which it describes as sine waves and noise that die away.

const MOST_VOICES = 64;
const MOST_KEPT = 160; // rendered notes
const RATE = 48000;
const LONGEST_SECONDS = 6;
const FAINT = 1e-4;
const STEALING = 0.008;
const PEDAL_DOWN = 64;
const VELOCITY_STEP = 6; // velocities this near share one rendering
const ROOM = { seconds: 0.9, level: 0.1 };

const sounding = new Map(), pedalled = new Set(), kept = new Map(), keysDown = new Set();
let caught = null; // the keys that the middle pedal holds, while it is pressed
let context, mix, master, book, volume = 0.8, isPedalling = false, onWaking = () => {};

fetch("voices.json").then((reply) => reply.json()).then((found) => { book = found; });

// Browsers allow sound only after a click or a key.
export function wake() {
  if (!context) {
    // Or an iPhone's silent switch would mute the page, as it does a ringtone.
    if (navigator.audioSession) navigator.audioSession.type = "playback";
    context = new AudioContext({ latencyHint: "interactive" });
    context.onstatechange = () => onWaking();
    mix = new GainNode(context);
    master = new GainNode(context, { gain: volume ** 2 });
    mix.connect(master).connect(new DynamicsCompressorNode(context, { threshold: -4, knee: 3, ratio: 20 })).connect(context.destination);
    mix.connect(new ConvolverNode(context, { buffer: room(), disableNormalization: true })).connect(master);
  }
  if (context.state !== "running") context.resume();
}

export const isAwake = () => context?.state === "running";
export const whenItWakes = (action) => { onWaking = action; };

export function setVolume(level) {
  if (level !== volume) master?.gain.setTargetAtTime(level ** 2, context.currentTime, 0.02);
  volume = level;
}

export function play(part, pitch, velocity) {
  const name = `${part} ${pitch}`;
  if (part === "player") keysDown[velocity ? "add" : "delete"](pitch);
  if (!velocity && part === "player" && caught?.has(pitch)) return;
  if (!velocity && part === "player" && isPedalling) return pedalled.add(name);
  release(name, velocity ? STEALING : book?.damping);
  if (!velocity || !book || context?.state !== "running") return;
  if (sounding.size >= MOST_VOICES) release(sounding.keys().next().value, STEALING);
  const [partials, place, isDamped, noise] = book.voices[part][pitch];
  if (!partials.length && !noise) return;
  const near = Math.min(127, Math.ceil(velocity / VELOCITY_STEP) * VELOCITY_STEP);
  const tone = new AudioBufferSourceNode(context, { buffer: rendering(`${name} ${near}`, partials, near, noise) });
  const damper = new GainNode(context, { gain: Math.SQRT2 * (velocity / near) ** (partials[0]?.[2] ?? book.noise[0]) });
  tone.connect(damper).connect(new StereoPannerNode(context, { pan: place })).connect(mix);
  tone.start();
  if (isDamped) sounding.set(name, { tone, damper });
}

export function pedal(depth) {
  isPedalling = depth >= PEDAL_DOWN;
  if (!isPedalling) [...pedalled].forEach((name) => release(name, book?.damping));
}

export function sostenuto(depth) {
  if (depth >= PEDAL_DOWN) return void (caught ??= new Set(keysDown));
  const pitches = [...(caught ?? [])].filter((pitch) => !keysDown.has(pitch));
  caught = null;
  pitches.forEach((pitch) => play("player", pitch, 0));
}

export function silence() {
  [isPedalling, caught] = [false, null];
  [...sounding.keys()].forEach((name) => release(name, STEALING));
}

// One side of a note. Each partial is a point that turns and shrinks.
export function samples(partials, velocity, noise) {
  const levels = partials.map(([, level, power]) => level * (velocity / 127) ** power);
  const lengths = partials.map(([, , , seconds], i) => Math.min(seconds * Math.log(levels[i] / FAINT), LONGEST_SECONDS) * RATE);
  const hiss = noise ? samplesOfNoise(noise, velocity) : [];
  const sound = new Float32Array(Math.max(1, hiss.length, ...lengths));
  sound.set(hiss);
  partials.forEach(([hertz, , , seconds, phase], i) => {
    const angle = (2 * Math.PI * hertz) / RATE, shrink = Math.exp(-1 / seconds / RATE);
    const [across, up] = [shrink * Math.cos(angle), shrink * Math.sin(angle)];
    let x = levels[i] * Math.cos(phase), y = levels[i] * Math.sin(phase);
    for (let at = 0, end = Math.min(lengths[i], sound.length); at < end; at += 1) {
      sound[at] += y;
      const next = x * across - y * up;
      y = x * up + y * across;
      x = next;
    }
  });
  for (let left = Math.min(sound.length, RATE / 2), fade = left; left > 0 && sound.length >= LONGEST_SECONDS * RATE; left -= 1) {
    sound[sound.length - left] *= left / fade; // a note that outlasts its buffer must not click
  }
  return sound;
}

// White noise from a hash of each sample's number, through a high pass and a low pass.
function samplesOfNoise([lowest, highest, level, seconds], velocity) {
  const [power, lasts] = book.noise, sound = new Float32Array(lasts * seconds * RATE);
  const [low, high] = [lowest, highest].map((hertz) => 1 - Math.exp((-2 * Math.PI * hertz) / RATE));
  const shrink = Math.exp(-1 / seconds / RATE);
  for (let at = 0, under = 0, band = 0, left = level * (velocity / 127) ** power; at < sound.length; at += 1) {
    let bits = at + (lowest << 16);
    bits = Math.imul(bits ^ (bits >>> 16), 0x7feb352d);
    bits = Math.imul(bits ^ (bits >>> 16), 0x846ca68b);
    const white = ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 31 - 1;
    under += low * (white - under);
    band += high * (white - under - band);
    sound[at] = left * band;
    left *= shrink;
  }
  return sound;
}

function rendering(name, partials, velocity, noise) {
  let buffer = kept.get(name);
  if (!buffer) {
    const sound = samples(partials, velocity, noise);
    buffer = new AudioBuffer({ length: sound.length, sampleRate: RATE });
    buffer.copyToChannel(sound, 0);
  }
  kept.delete(name); // so that the first is the one longest unused
  kept.set(name, buffer);
  if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
  return buffer;
}

function room() {
  const { sampleRate } = context, length = Math.round(ROOM.seconds * sampleRate);
  const buffer = new AudioBuffer({ length, sampleRate, numberOfChannels: 2 });
  const scale = ROOM.level * Math.sqrt(400 / length);
  for (const side of [0, 1]) {
    let soft = 0;
    buffer.copyToChannel(Float32Array.from({ length }, (_, at) => {
      soft += (2 * Math.random() - 1 - soft) / 3;
      return at < sampleRate / 80 ? 0 : soft * scale * 1000 ** (-at / length);
    }), side);
  }
  return buffer;
}

function release(name, seconds) {
  const voice = sounding.get(name);
  pedalled.delete(name);
  if (!voice) return;
  sounding.delete(name);
  voice.damper.gain.setTargetAtTime(0, context.currentTime, seconds);
  voice.tone.stop(context.currentTime + 10 * seconds);
}
