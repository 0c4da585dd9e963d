// The stored banks, to use, rename, restore or delete.

import { byId, confirming, make, whenChanged } from "./dom.js";
import { request, send } from "./link.js";
import { showNews } from "./messages.js";

async function change(verb, query) {
  const reply = await request(`banks/${verb}?${new URLSearchParams(query)}`, { method: "POST" });
  if (reply) showNews(await reply.text());
}

function row(name, isInUse) {
  const item = make("li", { className: "row" });
  const plain = () => item.replaceChildren(
    make("button", { className: "spacer", ariaPressed: isInUse, onclick: () => send("bank", name) }, name),
    make("button", { onclick: rename, ariaLabel: `Rename ${name}` }, "Rename"),
    make("button", { onclick: () => change("restore", { name }), ariaLabel: `Restore the archive of ${name}` }, "Restore"),
    name === "default" ? "" : confirming("Delete", "Delete for good", () => change("delete", { name })));

  function rename() {
    const field = make("input", { value: name, ariaLabel: `A new name for ${name}` });
    const onsubmit = (event) => {
      event.preventDefault();
      plain();
      if (field.value !== name) change("rename", { name, to: field.value });
    };
    item.replaceChildren(make("form", { className: "row", onsubmit }, field, make("button", {}, "Rename it")));
    field.select();
    field.focus();
  }
  plain();
  return item;
}

export const showBanks = whenChanged((names, inUse) => {
  byId("banks").replaceChildren(...names.map((name) => new Option(name)));
  byId("bank-list").replaceChildren(...names.map((name) => row(name, name.toLowerCase() === inUse.toLowerCase())));
});
