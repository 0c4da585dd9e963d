// Who gets the computer's keys. Playing must never work a control, but a control that was reached
// with Tab must still be worked by Space, Enter and the arrows.

const ONE_LINE = "input:not([type=range], [type=checkbox], [type=file])";
const TAKES_TEXT = `${ONE_LINE}, textarea`;
let wasPointedAt = false;

export const isTyping = ({ target }) => target.matches(TAKES_TEXT);

export function leaveTheControl(event) {
  event.preventDefault();
  event.target.blur();
}

function onKey(event) {
  const { key, target } = event;
  if (key === "Tab") wasPointedAt = false;
  if (event.isComposing || event.ctrlKey || event.metaKey || event.altKey) return;
  if (isTyping(event)) {
    const isDone = key === "Escape" || (key === "Enter" && target.matches(ONE_LINE));
    // Not at once, or its form would not be sent.
    if (isDone) setTimeout(() => target.blur());
    return;
  }
  // A menu takes any letter for the start of one of its choices.
  const picksFromAMenu = target.matches("select") && key.length === 1 && key !== " ";
  const isAPress = key === " " || key === "Enter";
  const isInAList = target.matches("select[size]:not([size='0'])");
  const scrollsAway = key === " " && target === document.body;
  if (picksFromAMenu || scrollsAway || (isAPress && wasPointedAt && !isInAList)) leaveTheControl(event);
}

addEventListener("keydown", onKey, true);
addEventListener("pointerdown", () => { wasPointedAt = true; }, true);
