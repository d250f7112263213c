// @ts-check
// The policy editor. It sends its form without leaving the page, and keeps the draft for as long as the tab lives.
"use strict";

const draftKey = "postern draft";

/** @returns {HTMLFormElement} */
function bench() {
  return /** @type {HTMLFormElement} */ (document.getElementById("workbench"));
}

/** @returns {URLSearchParams} the form, without the session's token or a consent */
function draft() {
  const fields = new URLSearchParams();
  for (const [name, value] of new FormData(bench())) {
    if (name !== "csrf" && name !== "seen") fields.append(name, String(value));
  }
  return fields;
}

/** @returns {string} */
function filesOf(/** @type {URLSearchParams} */ fields) {
  return JSON.stringify([...fields].filter(([name]) => name.startsWith("file:")));
}

const opened = filesOf(draft());

let unrestored = sessionStorage.getItem(draftKey);

function keep() {
  if (unrestored) return;
  try {
    if (filesOf(draft()) === opened) sessionStorage.removeItem(draftKey);
    else sessionStorage.setItem(draftKey, draft().toString());
  } catch {
    addEventListener("beforeunload", (event) => event.preventDefault()); // There is no room, so leaving would lose it.
  }
}

/**
 * @param {string} file
 * @returns {HTMLElement | null}
 */
function editorOf(file) {
  return bench().querySelector(`.code[data-file="${CSS.escape(file)}"]`);
}

/** @param {string} file */
function openFile(file) {
  for (const editor of bench().querySelectorAll(".code")) editor.classList.toggle("open", editor === editorOf(file));
  for (const tab of bench().querySelectorAll("input")) {
    if (tab.name === "open") tab.checked = tab.value === file;
  }
}

/**
 * @param {string} file
 * @param {number} line
 */
function goTo(file, line) {
  const editor = editorOf(file);
  const text = editor?.querySelector("textarea");
  if (!editor || !text) return; // It is one of Postern's own rules.
  openFile(file);
  const start = text.value.split("\n").slice(0, Math.max(line - 1, 0)).reduce((sum, before) => sum + before.length + 1, 0);
  text.setSelectionRange(start, start);
  text.focus({ preventScroll: true });
  editor.scrollIntoView({ block: "nearest" });
  reveal(editor, editor.querySelectorAll("li")[line - 1]);
}

/**
 * @param {HTMLElement} editor
 * @param {HTMLElement | null | undefined} line
 */
function reveal(editor, line) {
  if (line) editor.scrollTop = line.offsetTop - editor.clientHeight / 2;
}

/** @param {HTMLTextAreaElement} text */
function renumber(text) {
  const numbers = text.previousElementSibling;
  text.rows = text.value.split("\n").length;
  // Once lines have moved, the marks would point at the wrong ones.
  if (numbers && numbers.children.length !== text.rows) {
    numbers.replaceChildren(...Array.from({ length: text.rows }, (_, i) => Object.assign(document.createElement("li"), { textContent: String(i + 1) })));
  }
}

/** @param {Document | null} page an answer with no workbench in it, or none at all */
function showFailure(page) {
  const note = Object.assign(document.createElement("p"), { className: "note bad", textContent: document.body.dataset.offline });
  document.getElementById("outcome")?.replaceChildren(page?.querySelector(".lone") ?? note);
}

/** @param {HTMLElement} next */
function swapIn(next) {
  const scrolled = [...bench().querySelectorAll(".code")].map((editor) => ({ file: editor.getAttribute("data-file") ?? "", top: editor.scrollTop }));
  bench().replaceWith(next);
  for (const { file, top } of scrolled) editorOf(file)?.scrollTo({ top });
  const editor = next.querySelector(".code.open");
  if (editor instanceof HTMLElement) reveal(editor, editor.querySelector("li.faulty"));
  keep();
}

/**
 * @param {URLSearchParams} fields
 * @param {string} action
 */
async function send(fields, action) {
  if (bench().inert) return; // Two answers would race for the page.
  // Until the kept draft is back, the page has other files, and no button may act on those.
  if (unrestored) [fields, action] = [new URLSearchParams(unrestored), "restore"];
  const form = new FormData(bench());
  for (const name of ["csrf", "seen"]) fields.set(name, String(form.get(name) ?? ""));
  fields.set("do", action);
  setBusy(true);
  bench().inert = true; // What was typed meanwhile would be lost.
  const response = await fetch(location.pathname, { method: "POST", body: fields, headers: { "Postern-Script": "yes" } }).catch(() => null);
  const published = response?.headers.get("Location");
  if (published) {
    sessionStorage.removeItem(draftKey);
    location.assign(published);
    return;
  }
  const page = response && (await pageOf(response).catch(() => null));
  const next = page?.getElementById("workbench");
  if (next && unrestored) {
    unrestored = null;
    document.getElementById("restored")?.removeAttribute("hidden");
  }
  if (next) swapIn(next);
  else showFailure(page);
  bench().inert = false;
  setBusy(false);
  const outcome = document.getElementById("outcome");
  if (outcome?.firstElementChild) outcome.focus();
  else if (action !== "restore") /** @type {HTMLElement | null} */ (bench().querySelector(".code.open textarea"))?.focus({ preventScroll: true });
}

addEventListener("submit", (event) => {
  if (event.target !== bench()) return;
  event.preventDefault();
  event.stopPropagation();
  send(draft(), event.submitter?.getAttribute("value") ?? "check");
}, { capture: true });

document.addEventListener("input", (event) => {
  if (event.target instanceof HTMLTextAreaElement) renumber(event.target);
  if (event.target instanceof HTMLInputElement && event.target.name === "open") openFile(event.target.value);
  keep();
});

document.addEventListener("keydown", (event) => {
  const action = event.ctrlKey || event.metaKey ? "check" : within(event, "[data-enter]")?.dataset.enter;
  if (event.key !== "Enter" || !action || !within(event, "#workbench")) return;
  event.preventDefault();
  send(draft(), action);
});

document.addEventListener("click", (event) => {
  const place = within(event, "[data-go]");
  if (place) goTo(place.dataset.go ?? "", Number(place.dataset.line));
  if (within(event, "[data-discard]")) {
    sessionStorage.removeItem(draftKey);
    location.reload();
  }
});

if (unrestored) send(draft(), "restore");
