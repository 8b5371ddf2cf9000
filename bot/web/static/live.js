// Keeps the parts of a page that are marked `data-live` up to date. Pages work without it.
const EVERY_MS = 3000;
const served = new Map();
const version = (part) => part.dataset.version ?? part.innerHTML;
const liveParts = () => [...document.querySelectorAll("[data-live]")];

function isInUse(part) {
  const typedIn = [...part.querySelectorAll("textarea")].some((field) => field.value);
  const selection = getSelection();
  return typedIn || (!selection.isCollapsed && part.contains(selection.anchorNode));
}

function replace(part, fresh) {
  served.set(part.id, version(fresh));
  const folds = fresh.querySelectorAll("details");
  part.querySelectorAll("details").forEach((fold, n) => folds[n]?.toggleAttribute("open", fold.open));
  // Focus moves only to the same link: a button in the same place may now decide something else.
  const link = part.contains(document.activeElement) && document.activeElement.getAttribute("href");
  part.replaceWith(fresh);
  if (link) fresh.querySelector(`a[href="${CSS.escape(link)}"]`)?.focus({ preventScroll: true });
}

async function refresh() {
  const answer = await fetch(location.href, { redirect: "error" });
  if (!answer.ok) throw new Error(answer.statusText);
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  for (const part of liveParts()) {
    const fresh = page.getElementById(part.id);
    if (version(fresh) === served.get(part.id)) {
      part.toggleAttribute("data-live", fresh.hasAttribute("data-live"));
    } else if (!isInUse(part)) {
      replace(part, fresh);
    }
  }
}

async function follow() {
  for (const part of liveParts()) served.set(part.id, version(part));
  while (liveParts().length) {
    await new Promise((wake) => setTimeout(wake, EVERY_MS));
    if (document.hidden) continue;
    document.getElementById("stale").hidden = await refresh().then(() => true, () => false);
  }
}

follow();
