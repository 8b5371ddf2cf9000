// Keeps the Slack pane current, and acts in it as the chosen person.
import { follow } from "/_static/live.js";

const POLL_MS = 400;
const pane = document.getElementById("slack");
const person = document.getElementById("slack-person");
const box = document.getElementById("slack-say");
let thread = null;

person.value = sessionStorage.getItem("slack-person") ?? person.value;
const { refresh } = follow(
  pane.querySelectorAll("[data-live]"),
  () => `/_slack/pane?person=${person.value}`,
  POLL_MS,
);

async function act(verb, fields, form = box) {
  const body = new URLSearchParams({ person: person.value, ...fields });
  const problem = await fetch(`/_slack/${verb}`, { method: "POST", body })
    .then((response) => response.text())
    .catch(() => "The playground did not answer.");
  form.querySelector("output").textContent = problem;
  await refresh();
  return !problem;
}

function replyTo(message) {
  thread = message && { channel: message.dataset.channel, thread_ts: message.dataset.ts };
  document.getElementById("slack-replying").hidden = !thread;
  box.elements.channel.hidden = Boolean(thread);
}

function use(control) {
  const message = control.closest(".message");
  const { action, url, confirm: question } = control.dataset;
  if (!message || (question && !confirm(question))) return;
  if (/^https?:\/\//.test(url)) open(url, "_blank", "noopener");
  act("click", { ...message.dataset, action, selected: control.value });
}

pane.addEventListener("click", ({ target }) => {
  if (target.matches("button[data-action]")) use(target);
  else if (target.matches("[data-close]")) act("close", {});
  else if (target.matches("[data-reply], [data-leave]")) {
    replyTo(target.closest(".message"));
    box.elements.text.focus();
  }
});

pane.addEventListener("change", ({ target }) => {
  if (target.matches("select[data-action]")) use(target);
  else if (target === person) {
    sessionStorage.setItem("slack-person", person.value);
    replyTo(null);
    refresh();
  }
});

pane.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const fields = Object.fromEntries(new FormData(form));
  const button = form.querySelector("button.primary:not([data-action])");
  button.disabled = true;
  if (form !== box) await act("submit", fields, form);
  else if (await act("say", { ...fields, ...thread })) box.elements.text.value = "";
  button.disabled = false;
});

box.elements.text.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && !event.shiftKey && !event.isComposing) {
    event.preventDefault();
    box.querySelector("button.primary").click();
  }
});

refresh();
