// Uses the token in the link only when a person presses the button, since mail scanners open links too.
const form = /** @type {HTMLFormElement} */ (document.querySelector("form"));
const button = /** @type {HTMLButtonElement} */ (document.querySelector("button"));
const status = /** @type {HTMLElement} */ (document.querySelector("[role=status]"));

const token = new URLSearchParams(location.hash.slice(1)).get("token") ?? "";
// The page that asks for a link is the only one that no link with a token opens.
const proof = location.pathname.endsWith("/forgot") ? undefined : { token };

/** @type {(body: object, credentials?: RequestCredentials) => Promise<Response>} */
const post = (body, credentials) =>
  fetch(location.pathname, {
    method: "POST",
    credentials,
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });

/** With no password and no cookie the request cannot succeed, and its refusal tells whether the link is still good. */
async function checkLink() {
  const problem = await (await post({ token }, "omit")).json();
  if (problem.code !== "invalid_token") return;
  form.hidden = true;
  status.className = "refused";
  status.textContent = problem.detail;
  if (location.pathname.endsWith("/reset"))
    status.after(Object.assign(document.createElement("a"), { href: "forgot", textContent: "Get a new link" }));
}

/** Returns why it was refused, or nothing. */
async function submit() {
  // An account that is signed in by cookie confirms its address without a password.
  const filled = [...new FormData(form)].filter(([, value]) => value);
  const answer = await post({ ...proof, ...Object.fromEntries(filled) });
  if (answer.ok) return "";
  const problem = await answer.json();
  return String(problem.detail).replace(/body\.(newPassword|password)/, "The password");
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  button.disabled = true;
  const refusal = await submit().catch(() => "The server does not answer. Try again.");
  button.disabled = false;
  form.hidden = !refusal;
  status.className = refusal ? "refused" : "";
  status.textContent = refusal || String(form.dataset.done);
});

if (proof) checkLink().catch(() => {});

// A second link may open in the same tab.
addEventListener("hashchange", () => location.reload());
