// Sends the token in the link only when a person presses the button, since mail scanners open links too.
const form = /** @type {HTMLFormElement} */ (document.querySelector("form"));
const button = /** @type {HTMLButtonElement} */ (document.querySelector("button"));
const status = /** @type {HTMLElement} */ (document.querySelector("[role=status]"));

/** Returns why it was refused, or nothing. */
async function submit() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token") ?? "";
  // An account that is signed in by cookie confirms its address without a password.
  const filled = [...new FormData(form)].filter(([, value]) => value);
  // The page that asks for a link is the only one that no link with a token opens.
  const proof = location.pathname.endsWith("/forgot") ? {} : { token };
  const answer = await fetch(location.pathname, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ ...proof, ...Object.fromEntries(filled) }),
  });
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

// A second link may open in the same tab.
addEventListener("hashchange", () => location.reload());
