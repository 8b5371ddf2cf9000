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

// All parts change together or not at all, and a request never takes the place of another: what
// the buttons decide must be what the person has read. Returns whether the page is up to date.
async function refresh() {
  const answer = await fetch(location.href, { redirect: "error" });
  if (!answer.ok) return false;
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  const fresh = (part) => page.getElementById(part.id);
  const changed = liveParts().filter((part) => version(fresh(part)) !== served.get(part.id));
  const [shown, next] = [document, page].map((each) => each.querySelector("[name=request]")?.value);
  if (changed.some(isInUse) || (shown && next && shown !== next)) return false;
  for (const part of liveParts()) {
    if (changed.includes(part)) replace(part, fresh(part));
    else part.toggleAttribute("data-live", fresh(part).hasAttribute("data-live"));
  }
  return true;
}

async function follow() {
  for (const part of liveParts()) served.set(part.id, version(part));
  while (liveParts().length) {
    await new Promise((wake) => setTimeout(wake, EVERY_MS));
    if (document.hidden) continue;
    document.getElementById("stale").hidden = await refresh().catch(() => false);
  }
}

follow();
