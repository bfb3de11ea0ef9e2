// Talking to the desk's server, and to the planner.

const TOKEN = "lanewise-token";

class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

// A link brings the token after its #, which no browser sends anywhere. It is then taken out of the address.
function keepToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!token) return;
  localStorage.setItem(TOKEN, token);
  history.replaceState(null, "", "#today");
}

async function request(path, options = {}) {
  const headers = { Authorization: `Bearer ${localStorage.getItem(TOKEN)}`, "Content-Type": "application/json" };
  const response = await fetch(`api/${path}`, { ...options, headers }).catch(() => {
    throw new Refusal("The desk does not answer. Is `lanewise desk` still running?");
  });
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Refusal(answer.error ?? `The desk failed with status ${response.status}.`, response.status);
  return answer;
}

const query = (params) => new URLSearchParams(Object.entries(params).filter(([, value]) => value != null && value !== ""));
// Every request is about the network on show, whatever has been published since.
let shownPlan;
const get = (path, params = {}) => request(`${path}?${query({ network: shownPlan?.network, ...params })}`);
const post = (path, body = {}) => request(path, { method: "POST", body: JSON.stringify({ network: shownPlan?.network, ...body }) });

// A message at the foot of the window, which a screen reader speaks. A warning or a failure stays until it is dismissed.
function tell(words, tone = "good") {
  const message = html("p", { class: tone }, html("span", {}, words), html("button", { "aria-label": "Dismiss", onclick: () => message.remove() }, "×"));
  document.getElementById("message").replaceChildren(message);
  if (tone === "good") setTimeout(() => message.remove(), 8000);
}

const hush = () => document.getElementById("message").replaceChildren();

addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Refusal)) return;
  event.preventDefault();
  if (event.reason.status === 401) askForToken();
  else tell(event.reason.message, "bad");
});
