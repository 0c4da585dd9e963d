// The grid of positions by pitch class, and the list of everything that is set.

import { CLASS_NAMES, byId, isBlack, make, pitchName, whenChanged } from "./dom.js";
import { send } from "./link.js";

const FREE_COLUMNS = 12;
let anchors = {};

const spell = (value) => (typeof value === "number" ? pitchName(value) : value);

export function toggleAnchor(position, value) {
  const before = anchors[position] ?? [];
  const after = before.includes(value) ? before.filter((v) => v !== value) : [...before, value];
  anchors = { ...anchors, [position]: after };
  send("anchor", position, ...after);
}

const drawGrid = whenChanged((length) => {
  const positions = [...Array((length || FREE_COLUMNS) - 1).keys(), -1];
  const cells = [make("span"), ...positions.map((position) => make("span", {}, position))];
  for (const name of [...CLASS_NAMES].reverse()) {
    cells.push(make("span", {}, name), ...positions.map((position) => {
      const cell = make("button", {
        className: isBlack(CLASS_NAMES.indexOf(name)) ? "sharp" : "",
        onclick: () => toggleAnchor(position, name),
      });
      cell.setAttribute("aria-label", `${name} at ${position}`);
      Object.assign(cell.dataset, { position, name });
      return cell;
    }));
  }
  byId("anchor-grid").style.gridTemplateColumns = `repeat(${positions.length + 1}, minmax(1.4rem, 1fr))`;
  byId("anchor-grid").replaceChildren(...cells);
});

const drawList = whenChanged((placed, plan, forbid) => {
  const chip = (text, ...clear) => make("button", { onclick: () => send(...clear) }, `${text} ✕`);
  byId("anchor-list").replaceChildren(
    ...Object.entries(placed).map(([at, values]) => chip(`${at}: ${values.map(spell).join(" ")}`, "anchor", at)),
    ...(plan.length ? [chip(`plan ${plan.map(spell).join(" ")}`, "anchors")] : []),
    ...(forbid.length ? [chip(`never ${forbid.map((run) => run.map(spell).join(" ")).join(", ")}`, "forbid")] : []),
  );
});

export function showAnchors(state) {
  anchors = state.anchors;
  drawGrid(state.settings.length);
  drawList(state.anchors, state.plan, state.forbid);
  for (const cell of byId("anchor-grid").querySelectorAll("button")) {
    const chosen = anchors[cell.dataset.position]?.includes(cell.dataset.name) ?? false;
    cell.setAttribute("aria-pressed", chosen);
  }
}
