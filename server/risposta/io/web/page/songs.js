// The song that is open, and a playlist's menu with its search box.

import { byId, whenChanged } from "./dom.js";
import { send } from "./link.js";
import { showError } from "./messages.js";

let titles = [], present = "", number = null;

const plain = (text) => text.normalize("NFD").replace(/\p{M}|['’]/gu, "").toLowerCase();

function found() {
  const wanted = plain(byId("search").value).trim(), words = wanted.split(/\s+/);
  const some = titles.filter((title) => words.every((word) => plain(title).includes(word)));
  return some.sort((one, other) => (plain(other) === wanted) - (plain(one) === wanted));
}

// While a search is typed, the menu opens out as a list of what it finds.
function draw() {
  const menu = byId("songs"), isSearching = Boolean(byId("search").value.trim());
  menu.replaceChildren(...found().map((title) => new Option(title, title)));
  menu.size = isSearching ? 6 : 0;
  menu.classList.toggle("results", isSearching);
  menu.hidden = byId("playlist").hidden = !titles.length;
  showTitle();
}

function showTitle() {
  byId("songs").value = byId("songs").size ? "" : titles[number] ?? "";
  byId("title").textContent = titles[number] ? "" : present;
}

function choose(title) {
  if (!title) return showError(`No song has “${byId("search").value}” in its title.`);
  send("song", title);
  if (!byId("search").value) return;
  byId("search").value = "";
  byId("songs").blur();
  draw();
}

byId("search").oninput = draw;
byId("search").onkeydown = ({ key, target }) => { if (key === "Enter" && target.value.trim()) choose(found()[0]); };
// In the list of results the arrows only move, and Enter or a click chooses.
let isArrowing = false;
byId("songs").onpointerdown = () => { isArrowing = false; };
byId("songs").onchange = ({ target }) => { if (!(target.size && isArrowing)) choose(target.value); };
byId("songs").onkeydown = ({ key, target }) => {
  isArrowing = true;
  if (key === "Enter" && target.size && target.value) choose(target.value);
};

const load = whenChanged(async (count) => {
  const loaded = count ? await fetch("songs").then((reply) => reply.json(), () => []) : [];
  if (`${loaded}` === `${titles}`) return;
  titles = loaded;
  draw();
});

export function showSongs({ song, songs: count, song_number: at }) {
  [present, number] = [song, at];
  load(count, song);
  if (!byId("songs").size) showTitle();
}
