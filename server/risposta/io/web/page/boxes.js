// The boxes in which a rule, a plan or the steps are typed. Each shows what is in force.

import { spell } from "./dom.js";
import { send } from "./link.js";

const IN_FORCE = {
  anchors: ({ plan }) => plan.map(spell).join(" "),
  forbid: ({ forbid }) => forbid.at(-1)?.map(spell).join(" "),
  arrangement: ({ arrangement }) => arrangement.join(" "),
};
const boxes = [];

// What has been typed and not sent stays. What was sent stays until the value changes, so that a
// text which was refused can be mended.
export function following(field) {
  let isADraft = false, shown = null;
  field.addEventListener("input", () => { isADraft = field.value !== ""; });
  return {
    sent() {
      isADraft = false;
    },
    show(text) {
      const isEmptied = field.value === "" && document.activeElement !== field;
      if (!isADraft && (text !== shown || isEmptied)) field.value = shown = text;
    },
  };
}

for (const form of document.querySelectorAll("form[data-command]")) {
  const { command } = form.dataset, field = form.querySelector("input"), box = following(field);
  boxes.push([command, box]);
  form.onsubmit = (event) => {
    event.preventDefault();
    box.sent();
    if (field.value.trim()) send(command, ...field.value.trim().split(/\s+/));
  };
}

export function showBoxes(state) {
  for (const [command, box] of boxes) {
    if (command in state.rules) box.show(state.rules[command].at(-1) ?? "");
    else if (command in IN_FORCE) box.show(IN_FORCE[command](state) ?? "");
  }
}
