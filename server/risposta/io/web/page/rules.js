// The rules that are in force, each with a way to take it back, and the menu of patterns.

import { byId, make, whenChanged } from "./dom.js";
import { send } from "./link.js";

// Patterns can only be cleared together, so the others are sent again.
function remove(name, text, all) {
  if (name === "land") return send(name, text.split(" ")[0]);
  if (name === "favour") return send(name, text.split(" ")[0], 1);
  send(name);
  all.filter((other) => other !== text).forEach((other) => send(name, other));
}

export const showRules = whenChanged((rules) => {
  const chips = Object.entries(rules).flatMap(([name, texts]) => texts.map(
    (text) => make("button", { onclick: () => remove(name, text, texts) }, `${name} ${text} ✕`),
  ));
  byId("rule-list").replaceChildren(...chips);
});

// A picked pattern takes the place of the others.
byId("patterns").onchange = ({ target }) => {
  if (!target.value) return;
  send("pattern");
  send("pattern", target.value);
  target.value = "";
};
