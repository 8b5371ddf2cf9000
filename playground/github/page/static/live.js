// Keeps containers current by replacing only the children that changed, so that focus, drafts and
// open folds survive.
const served = new WeakMap();

function update(live, latest) {
  const old = new Map([...live.children].map((block) => [block.id, block]));
  let previous = null;
  for (const fresh of [...latest.children]) {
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

export function follow(containers, address, interval) {
  let version = "";
  for (const live of containers) {
    for (const block of live.children) served.set(block, block.outerHTML);
  }

  function show(html) {
    const page = new DOMParser().parseFromString(html, "text/html");
    for (const live of containers) update(live, page.getElementById(live.id));
  }

  async function refresh() {
    const offline = document.getElementById("offline");
    try {
      const response = await fetch(address(), { headers: { "If-None-Match": version } });
      if (response.ok) {
        version = response.headers.get("ETag");
        show(await response.text());
      }
      offline.hidden = true;
    } catch {
      offline.hidden = false;
    }
  }

  const poll = () => setTimeout(() => refresh().then(poll), interval);
  poll();
  return { show, refresh };
}
