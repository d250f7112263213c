// @ts-check
// What every page gains from script. Each works without it.
"use strict";

document.documentElement.classList.add("script");
document.cookie = `postern-zone=${Intl.DateTimeFormat().resolvedOptions().timeZone}; path=/; max-age=31536000; samesite=lax`;

/** @param {string} text read out by screen readers */
function announce(text) {
  const announcer = document.getElementById("announcer");
  if (announcer) announcer.textContent = text;
}

/** @param {boolean} busy */
function setBusy(busy) {
  document.body.ariaBusy = busy ? "true" : null;
  announce(busy ? document.body.dataset.loading ?? "" : "");
}

/**
 * @param {Event} event
 * @param {string} selector
 * @returns {HTMLElement | null}
 */
function within(event, selector) {
  return event.target instanceof Element ? event.target.closest(selector) : null;
}

/**
 * @param {Response} response
 * @returns {Promise<Document>}
 */
async function pageOf(response) {
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

/** @param {HTMLElement} button */
async function copy(button) {
  const { copy: text = "", copied = "" } = button.dataset;
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    prompt(button.textContent ?? "", text);
    return;
  }
  button.dataset.label ??= button.textContent ?? "";
  announce((button.textContent = copied));
  setTimeout(() => (button.textContent = button.dataset.label ?? ""), 2000);
}

/** @param {Element | null} [spared] */
function closeMenus(spared) {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (menu === spared) continue;
    if (menu.contains(document.activeElement)) menu.querySelector("summary")?.focus();
    menu.removeAttribute("open");
  }
}

document.addEventListener("click", (event) => {
  closeMenus(within(event, "details.menu"));
  const copier = within(event, "[data-copy]");
  if (copier) copy(copier);
  const once = within(event, "[data-dismiss]")?.closest("[data-once]");
  if (once instanceof HTMLElement) {
    localStorage.setItem(`seen ${once.dataset.once}`, "yes");
    once.remove();
  }
  if (within(event, "a[href]:not([download], .skip)") && !event.ctrlKey && !event.metaKey && !event.shiftKey) setBusy(true);
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    closeMenus();
    setBusy(false); // It also stops a page from loading.
  }
});

// A second click must not send a form twice.
document.addEventListener("submit", (event) => {
  if (document.body.ariaBusy) event.preventDefault();
  else setBusy(true);
});

addEventListener("pageshow", (event) => {
  if (event.persisted) location.reload();
});

for (const once of document.querySelectorAll("[data-once]")) {
  if (localStorage.getItem(`seen ${once.getAttribute("data-once")}`)) once.remove();
}
// Reloading must not make a second key.
if (document.querySelector("[data-shown-once]")) history.replaceState(null, "", location.href);
if (document.querySelector("[data-forget-draft]")) sessionStorage.clear();
const section = document.querySelector(".side [aria-current]");
if (section instanceof HTMLElement) section.parentElement?.scrollTo({ left: section.offsetLeft - 100 });

/** Renews the part of the page that waits for something, unless the reader is using it. */
async function renew() {
  const part = document.querySelector("[data-live]");
  if (!part) return;
  if (!document.hidden && !document.body.ariaBusy) {
    const fresh = await fetch(location.href, { redirect: "manual" }).then(pageOf, () => null);
    const next = fresh?.getElementById(part.id);
    if (next && !part.contains(document.activeElement)) part.replaceWith(next);
  }
  setTimeout(renew, 2000);
}
setTimeout(renew, 1000);

/** Clears the page once its reader has lost their place. The server refuses them either way. */
async function checkStanding() {
  const address = document.body.dataset.standing;
  if (!address || document.hidden) return;
  const response = await fetch(address).catch(() => null);
  if (response?.status === 205) location.replace(location.pathname + location.search);
}
setInterval(checkStanding, 30_000);
document.addEventListener("visibilitychange", checkStanding);
