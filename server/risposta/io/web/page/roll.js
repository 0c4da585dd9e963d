// The scrolling piano roll. It stands still in a long silence, so the last exchange stays in view.

import { byId, isBlack, pitchName } from "./dom.js";

const SECONDS_PER_1000_PIXELS = 12;
const LEAST_SECONDS = 7;
const PAUSE_AFTER = 2.5;
const MOST_NOTES = 1500;
const LEAST_ROWS = 24;
const MARGIN = 34;
const LINE = 14; // pixels in a line of text; the chords have one at the top, and the bars at the foot
const ROOMY = 140; // pixels of height, under which digits would hide the notes
const SAME_TIME = 0.1; // seconds by which a report may come early or late
const DRUM_LANE = 22; // pixels at the foot, where the higher a drum is, the higher its tick

export function roll(onPick) {
  const canvas = byId("roll");
  const pen = canvas.getContext("2d");
  const colour = (name) => getComputedStyle(canvas).getPropertyValue(`--${name}`);
  const colours = Object.fromEntries(["player", "answer", "bass", "chords", "drums", "text", "faint"].map((n) => [n, colour(n)]));
  const sounding = new Map();
  let notes = [], marks = [], answer = null, asked = false, anchors = {}, labels = [], isPlaying = false;
  let rollTime = 0, lastEvent = 0, clockTime = performance.now() / 1000;

  function now(ago = 0) {
    const time = performance.now() / 1000 - ago;
    rollTime += time - clockTime;
    clockTime = time;
    if (!sounding.size) rollTime = Math.min(rollTime, lastEvent + PAUSE_AFTER);
    return rollTime;
  }

  function redraw() {
    if (!asked) requestAnimationFrame(draw);
    asked = true;
  }

  // One that would be cut off, or lie over an earlier one, is left out.
  function label(text, left, foot, colour) {
    const right = left + pen.measureText(text).width + 3;
    const isCrowded = labels.some(([from, to, at]) => left < to && from < right && Math.abs(foot - at) < LINE);
    if (!text || isCrowded || right > canvas.clientWidth) return;
    labels.push([left, right, foot]);
    pen.fillStyle = colour;
    pen.fillText(text, left, foot);
  }

  function draw() {
    [asked, labels] = [false, []];
    const { clientWidth: width, clientHeight: height } = canvas;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "600 13px system-ui, sans-serif";
    const time = now();
    const seconds = Math.max(LEAST_SECONDS, (width / 1000) * SECONDS_PER_1000_PIXELS);
    const x = (at) => width - 8 - ((time - at) / seconds) * (width - MARGIN);
    notes = notes.filter((note) => x(note.end ?? time) > MARGIN).slice(-MOST_NOTES);

    const pitched = notes.filter((note) => note.part !== "drums");
    const pitches = pitched.length ? pitched.map((note) => note.pitch) : [66];
    const span = Math.max(...pitches) - Math.min(...pitches);
    const rows = Math.max(LEAST_ROWS, Math.ceil(span * 1.25) + 6);
    const top = Math.max(...pitches) + Math.ceil((rows - span) * 0.6);
    const drumLane = pitched.length < notes.length ? Math.min(DRUM_LANE, height / 8) : 0;
    const rowHeight = (height - 2 * LINE - drumLane) / rows;
    const y = (pitch) => LINE + (top - pitch) * rowHeight;

    for (let pitch = Math.max(0, top - rows); pitch <= top; pitch += 1) {
      pen.fillStyle = isBlack(pitch) ? "#0000" : "#ffffff0d";
      pen.fillRect(0, y(pitch), width, rowHeight - 0.5);
      if (pitch % 12 === 0) label(pitchName(pitch), 4, y(pitch) + rowHeight, colours.faint);
    }
    marks = marks.filter((mark) => x(mark.time) > MARGIN);
    for (const { time: at, bar, beat, name } of marks.toReversed()) {
      pen.fillStyle = beat === 1 ? colours.faint : "#ffffff22";
      if (name) label(name, x(at) + 4, LINE - 2, colours.text);
      else pen.fillRect(x(at), 0, 1, height);
      if (beat === 1 && bar) label(`${bar}`, x(at) + 4, height - 2, colours.faint);
    }
    for (const note of notes) {
      const left = Math.max(MARGIN, x(note.start));
      note.box = [left, y(note.pitch), Math.max(3, x(note.end ?? time) - left - 1), Math.max(3, rowHeight)];
      if (note.part === "drums") note.box = [left, height - LINE - 3 - ((note.pitch - 36) / 17) * (drumLane - 3), 3, 3];
      if (note.part === "bass" || note.part === "chords") note.box[3] = Math.max(1.5, rowHeight / 2);
      pen.globalAlpha = 0.55 + (0.45 * note.velocity) / 127;
      pen.fillStyle = colours[note.part] ?? colours.text;
      pen.fillRect(...note.box);
      pen.globalAlpha = 1;
      if (note.isTune) {
        pen.fillStyle = colours.text;
        pen.fillRect(left, note.box[1] - 2, note.box[2], 2);
      }
      // So that the answer differs from the player in more than colour.
      if (note.part === "answer") pen.clearRect(left + 2, note.box[1] + note.box[3] / 2 - 0.5, Math.max(0, note.box[2] - 4), 1);
    }
    const tops = notes.filter((note) => note.position !== undefined && note.box[0] > MARGIN);
    [...tops.filter(isAnchored), ...tops.filter((note) => !isAnchored(note))].forEach(annotate);
    if (sounding.size || time < lastEvent + PAUSE_AFTER) redraw();
  }

  const positionOf = ({ position, of }) => (position === of.pitches.length - 1 ? -1 : position);

  // When it was played, or since then by a click on it.
  function isAnchored(note) {
    return note.of.anchored.includes(note.position) || anchors[positionOf(note)]?.includes(note.pitch);
  }

  function annotate(note) {
    const { box, position, of } = note, [left, top] = box;
    const order = canvas.clientHeight > ROOMY ? of.orders[position] : "";
    label(`${isAnchored(note) ? "▼" : ""}${order}`, left, top - 4, colours.text);
    Object.assign(pen, { strokeStyle: colours.text, lineWidth: 2 });
    if (isAnchored(note)) pen.strokeRect(...box);
    if (position === 0) label(of.relaxed.join(", "), left, 32, colours.answer);
  }

  function mark(report, ago) {
    const time = now(ago);
    // While the roll stands still, only the latest bar and chord wait at its edge.
    if (!sounding.size && time >= lastEvent + PAUSE_AFTER) {
      marks = marks.filter((old) => old.time < time || old.type !== report.type);
    }
    if (report.name !== "N.C.") marks = [...marks.slice(-MOST_NOTES), { ...report, time }];
    redraw();
  }

  let takenBack = null; // the note that takes its place begins where it did

  function hear(part, { pitch, velocity, chord, is_taken_back }, ago) {
    const name = `${part} ${pitch}`;
    lastEvent = now(ago);
    if (sounding.has(name)) sounding.get(name).end = lastEvent;
    const misheard = takenBack?.part === part && lastEvent - takenBack.end < SAME_TIME ? takenBack : null;
    takenBack = is_taken_back ? sounding.get(name) : null;
    if (takenBack) notes = notes.filter((note) => note !== takenBack);
    sounding.delete(name);
    if (velocity) {
      const place = answer && Number.isInteger(chord) && answer.pitches[chord] === pitch ? { position: chord, of: answer } : {};
      sounding.set(name, { part, pitch, velocity, start: misheard?.start ?? lastEvent, ...place });
      if (part === "answer" && answer?.harmonies) showTheChosen(sounding.get(name));
      notes.push(sounding.get(name));
      if (notes.length > 2 * MOST_NOTES) notes = notes.slice(-MOST_NOTES); // a hidden tab never draws
    }
    redraw();
  }

  // The call's times count back from its last note. One that was not played here is not on the roll.
  function showTheHeard({ tune, harmonies }) {
    const played = notes.filter((note) => note.part === "player"), last = played.at(-1);
    if (!last || last.endsACall) return;
    const noteAt = ([at, pitch]) => played.find((note) => note.pitch === pitch && Math.abs(note.start - last.start - at) < SAME_TIME);
    const found = tune.map(noteAt).filter(Boolean);
    if (found.length < tune.length / 2) return;
    last.endsACall = true;
    for (const note of found) note.isTune = true;
    marks = [...marks.slice(-MOST_NOTES), ...harmonies.map(([at, name]) => ({ name, time: last.start + at }))];
  }

  // A harmony is named when it is reached, since the player may cut the answer short.
  function showTheChosen(note) {
    note.isTune = note.position !== undefined;
    answer.began ??= note.start;
    const [, name] = answer.harmonies.findLast(([at]) => at <= note.start - answer.began + SAME_TIME) ?? [];
    if (name !== answer.named) marks = [...marks.slice(-MOST_NOTES), { name, time: note.start }];
    answer.named = name;
  }

  canvas.onclick = ({ offsetX, offsetY }) => {
    const hit = notes.findLast(({ box, position }) => position !== undefined && box
      && offsetX >= box[0] - 4 && offsetX <= box[0] + box[2] + 4
      && offsetY >= box[1] - 10 && offsetY <= box[1] + box[3] + 6);
    if (hit) onPick(positionOf(hit), hit.pitch);
  };
  new ResizeObserver(redraw).observe(canvas);

  function take(report, ago = 0) {
    if (report.type === "key") hear("player", report, ago);
    if (report.type === "sound") hear("answer", report, ago);
    if (report.type === "band") hear(report.part, report, ago);
    if (report.type === "state") {
      anchors = report.anchors;
      redraw();
    }
    if (report.type === "answer") answer = { ...report };
    if (report.type === "answer" && report.heard) showTheHeard(report.heard);
    if (report.type === "revised" && answer) answer = { ...answer, ...report };
    if (report.type === "view") isPlaying = !["waiting", "stopped"].includes(report.phase);
    const isAMark = report.type === "position" ? !report.is_a_count : report.type === "chord" && (isPlaying || ago);
    if (isAMark) mark(report, ago);
  }

  return {
    take,
    // What was played before this page joined, each with how long ago.
    replay(reports) {
      [notes, marks, answer] = [[], [], null];
      clockTime = performance.now() / 1000 - (reports[0]?.[0] ?? 0);
      for (const [ago, report] of reports) take(report, ago);
      redraw();
    },
    release() {
      [...sounding.values()].forEach(({ part, pitch }) => hear(part, { pitch, velocity: 0 }));
    },
  };
}
