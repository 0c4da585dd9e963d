// Tells what kind of control is being mapped, from the values that it sends.
// Each function gives its form (null for "no telling yet"), and whether that is sure.

export const TAP_MS = 600;
export const SETTLING_MS = 1000;
const FASTEST_TURN = 8; // clicks in one message
const BOUNCE_MS = 30;

// An endless knob counts about 0 or about 64. It repeats a value, which no other knob does.
export function formOfKnob(moves, now) {
  const values = moves.map(({ value }) => value);
  const steps = values.map((value) => ((value + 32) % 64) - 32);
  if (steps.some((step) => !step || Math.abs(step) > FASTEST_TURN)) return ["", true];
  const repeats = values.some((value, i) => i && value === values[i - 1]);
  const wraps = values.some((value, i) => i && Math.abs(value - values[i - 1]) > 100);
  if (repeats || wraps) return ["relative", true];
  if (now - moves.at(-1).time < SETTLING_MS) return [null, false];
  return [steps.every((step) => Math.abs(step) === 1) ? "relative" : "", true];
}

// One that latches stays at 127 after a tap, and sends its 0 at the next. A pedal that is held
// looks the same, so the page watches on, and one quick release settles it.
export function formOfSwitch(all, hasSentZero, now) {
  const moves = all.filter(({ time }, i) => !(all[i + 1]?.time - time < BOUNCE_MS));
  const pairs = moves.slice(1).map((move, i) => [moves[i], move]);
  const travels = all.some(({ value }) => value !== 0 && value !== all[0].value);
  const repeats = pairs.some(([a, b]) => a.value === b.value);
  const isTapped = !moves[0].value || pairs.some(([a, b]) => !b.value && b.time - a.time < TAP_MS);
  if (travels || repeats || isTapped) return ["", true];
  const stays = hasSentZero && now - moves[0].time >= TAP_MS;
  return [stays || pairs.length ? "latching" : "", false];
}
