// Keeps the page current and sends its forms without a reload, so that a draft is never lost.
const POLL_MS = 1000;
const live = document.getElementById("live");
const served = new WeakMap([...live.children].map((block) => [block, block.outerHTML]));
let version = "";

function show(html) {
  const page = new DOMParser().parseFromString(html, "text/html");
  const old = new Map([...live.children].map((block) => [block.id, block]));
  let previous = null;
  for (const fresh of [...page.getElementById("live").children]) {
    const current = old.get(fresh.id);
    old.delete(fresh.id);
    if (current && served.get(current) === fresh.outerHTML) {
      previous = current;
      continue;
    }
    served.set(fresh, fresh.outerHTML);
    if (current) {
      const folds = current.querySelectorAll("details");
      fresh.querySelectorAll("details").forEach((fold, index) => {
        fold.open = folds[index]?.open ?? fold.open;
      });
      current.replaceWith(fresh);
    } else if (previous) {
      previous.after(fresh);
    } else {
      live.prepend(fresh);
    }
    previous = fresh;
  }
  old.forEach((block) => block.remove());
}

async function poll() {
  const offline = document.getElementById("offline");
  try {
    const response = await fetch(location.pathname, { headers: { "If-None-Match": version } });
    if (response.ok) {
      version = response.headers.get("ETag");
      show(await response.text());
    }
    offline.hidden = true;
  } catch {
    offline.hidden = false;
  }
  setTimeout(poll, POLL_MS);
}

async function send(form) {
  const response = await fetch(form.action, {
    method: "POST",
    body: new URLSearchParams(new FormData(form)),
  });
  if (!response.ok) return response.text();
  const person = form.elements.person.value;
  form.reset();
  form.elements.person.value = person;
  if (new URL(response.url).pathname === location.pathname) show(await response.text());
  else location.assign(response.url);
  return "";
}

document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const button = form.querySelector("button");
  button.disabled = true;
  const problem = await send(form).catch(() => "The playground did not answer.");
  form.querySelector("output").textContent = problem;
  button.disabled = false;
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.target.form?.querySelector("button").click();
  }
});

setTimeout(poll, POLL_MS);
