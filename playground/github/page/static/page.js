// Keeps the page current and sends its forms without a reload, so that a draft is never lost.
import { follow } from "./live.js";

const POLL_MS = 1000;
const main = document.querySelector("main");
const { show } = follow([document.getElementById("live")], () => location.pathname, POLL_MS);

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

main.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const button = form.querySelector("button");
  button.disabled = true;
  const problem = await send(form).catch(() => "The playground did not answer.");
  form.querySelector("output").textContent = problem;
  button.disabled = false;
});

main.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.target.form?.querySelector("button").click();
  }
});
