// Shades the grid of anchors by the chance of each note, until the odds no longer hold.

import { CLASS_NAMES, byId } from "./dom.js";

const cells = () => byId("anchor-grid").querySelectorAll("button");

export function showOdds({ chances, drafts }) {
  for (const cell of cells()) {
    const row = chances.at(Number(cell.dataset.position));
    const chance = row?.[CLASS_NAMES.indexOf(cell.dataset.name)] ?? 0;
    cell.style.setProperty("--chance", Math.sqrt(chance)); // so that a small chance still shows
    cell.title = row ? `${Math.round(100 * chance)}%` : "";
  }
  byId("odds-kind").textContent = drafts ? `Estimated from ${drafts} drafts.` : "Exact.";
}

export function clearOdds() {
  if (!byId("odds-kind").textContent) return;
  for (const cell of cells()) {
    cell.style.removeProperty("--chance");
    cell.title = "";
  }
  byId("odds-kind").textContent = "";
}
