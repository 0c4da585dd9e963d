// The menu of presets, which follows their folder, and saving one there.

import { byId, make, whenChanged } from "./dom.js";
import { request, send } from "./link.js";
import { offerActions } from "./mapping.js";
import { showNews } from "./messages.js";

const LOOK_MS = 2000;
const menu = byId("preset");
// What is in force is a line of its own, so that the same preset can be picked again.
const inForce = make("option", { value: "", hidden: true, disabled: true });

const draw = whenChanged((names) => {
  menu.replaceChildren(inForce, ...names.map((name) => new Option(name, name)));
  menu.value = "";
});

export async function loadPresets() {
  const found = await fetch("presets").then((reply) => reply.json()).catch(() => null);
  if (!found) return;
  draw(found.names);
  offerActions(found.names);
  byId("preset-folder").textContent = found.folder;
}

export function showPreset({ preset, is_changed: isChanged }) {
  const text = isChanged ? `${preset}, changed` : preset;
  if (inForce.text !== text) inForce.text = text;
  // The arrow keys step on from the one that is selected, so that one stays while it is true.
  if (isChanged || menu.value !== preset) menu.value = "";
}

async function save(name, replace = "") {
  const reply = await request(`presets?name=${encodeURIComponent(name)}${replace}`, { method: "POST" }, 409);
  if (reply?.ok) showNews(await reply.text());
  else if (reply) showNews(`Not saved: ${await reply.text()}.`, make("button", { onclick: () => save(name, "&replace") }, "Replace it"));
  loadPresets();
}

menu.append(inForce);
menu.onchange = () => send("preset", menu.value);
byId("preset-form").onsubmit = (event) => {
  event.preventDefault();
  save(byId("preset-name").value);
};
setInterval(() => document.hidden || document.body.dataset.phase === "offline" || loadPresets(), LOOK_MS);
