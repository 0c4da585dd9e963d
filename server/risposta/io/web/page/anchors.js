// The grid of positions by pitch class, and the list of everything that is set.

import { CLASS_NAMES, byId, isBlack, make, settling, spell, whenChanged } from "./dom.js";
import { send } from "./link.js";
import { showNews } from "./messages.js";

const FREE_COLUMNS = 12;
let anchors = {}, placed = {}; // as last asked for, and as last reported
const [offerAnchors, tapped] = settling("anchors", (inForce) => { anchors = inForce; });

const inWords = (at, values) => `${{ 0: "start", "-1": "end" }[at] ?? `position ${at}`} on ${values.map(spell).join(" or ")}`;
export const anchorsInWords = (all) => Object.entries(all).map(([at, values]) => inWords(at, values)).join(", ");

export function toggleAnchor(position, value) {
  const before = anchors[position] ?? [];
  const after = before.includes(value) ? before.filter((v) => v !== value) : [...before, value];
  anchors = { ...anchors, [position]: after };
  send("anchor", position, ...after);
  tapped();
}

const drawGrid = whenChanged((length) => {
  const positions = [...Array((length || FREE_COLUMNS) - 1).keys(), -1];
  const cells = [make("span"), ...positions.map((position) => make("span", {}, position))];
  for (const name of [...CLASS_NAMES].reverse()) {
    cells.push(make("span", {}, name), ...positions.map((position) => {
      const cell = make("button", {
        className: isBlack(CLASS_NAMES.indexOf(name)) ? "sharp" : "",
        onclick: () => toggleAnchor(position, name),
        tabIndex: name === "C" && position === -1 ? 0 : -1,
      });
      cell.setAttribute("aria-label", `${name} at ${position}`);
      Object.assign(cell.dataset, { position, name });
      return cell;
    }));
  }
  byId("anchor-grid").style.gridTemplateColumns = `repeat(${positions.length + 1}, minmax(1.4rem, 1fr))`;
  byId("anchor-grid").replaceChildren(...cells);
});

// The grid is one stop for Tab, and the arrows move within it.
byId("anchor-grid").onkeydown = (event) => {
  const cells = [...byId("anchor-grid").querySelectorAll("button")];
  const columns = cells.length / CLASS_NAMES.length;
  const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
  const next = cells[cells.indexOf(event.target) + step];
  if (!next) return;
  event.preventDefault();
  [event.target.tabIndex, next.tabIndex] = [-1, 0];
  next.focus();
};

const ends = [byId("anchor-first"), byId("anchor-last")];
for (const menu of ends) {
  menu.onchange = () => send("anchor", Number(menu.dataset.position), ...menu.value.split(" ").filter(Boolean));
}

const drawEnds = whenChanged(() => {
  for (const menu of ends) {
    const verb = menu === ends[0] ? "start" : "end";
    const chosen = (placed[menu.dataset.position] ?? []).map(spell).join(" ");
    const values = new Set(["", ...CLASS_NAMES, "first", "last", chosen]);
    menu.replaceChildren(...[...values].map((value) => new Option(value ? `${verb} on ${value}` : `${verb} anywhere`, value)));
  }
});

const drawList = whenChanged((_, plan, forbid) => {
  const chip = (text, ...clear) => make("button", { onclick: () => send(...clear) }, `${text} ✕`);
  byId("anchor-list").replaceChildren(
    ...Object.entries(placed).map(([at, values]) => chip(`${at}: ${values.map(spell).join(" ")}`, "anchor", at)),
    ...(plan.length ? [chip(`plan ${plan.map(spell).join(" ")}`, "anchors")] : []),
    ...(forbid.length ? [chip(`never ${forbid.map((run) => run.map(spell).join(" ")).join(", ")}`, "forbid")] : []),
  );
});

export function showAnchors(state) {
  const gone = state.plan.length && !Object.keys(state.anchors).length && anchorsInWords(placed);
  if (gone) showNews(`The plan took the place of your other anchors: ${gone}.`);
  placed = state.anchors;
  offerAnchors(placed);
  drawGrid(state.settings.length);
  drawEnds(state.anchors);
  for (const menu of ends) menu.value = (placed[menu.dataset.position] ?? []).map(spell).join(" ");
  drawList(state.anchors, state.plan, state.forbid);
  for (const cell of byId("anchor-grid").querySelectorAll("button")) {
    const chosen = placed[cell.dataset.position]?.includes(cell.dataset.name) ?? false;
    cell.setAttribute("aria-pressed", chosen);
  }
}
