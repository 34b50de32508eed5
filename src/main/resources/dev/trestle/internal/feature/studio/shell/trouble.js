// Says when the server has gone or the session has ended, with the way back.
import { request, trouble } from "../api/http.js";
import { byId, show } from "./dom.js";
import { notice, signInButton } from "./feedback.js";
import { refresh } from "./place.js";

const RETRY = 3_000;

export function watchForTrouble() {
  const banner = byId("trouble");
  addEventListener("trouble", () =>
    show(
      banner,
      trouble() === "offline" && notice("bad", "The server does not answer. This page goes on when it does."),
      trouble() === "ended" && notice("bad", "Your session has ended. ", signInButton("Sign in again")),
    ),
  );
  addEventListener("signed-in", () =>
    document.querySelectorAll(".notice:has(.sign-in)").forEach((one) => one.remove()),
  );
  setInterval(async () => {
    if (trouble() !== "offline" || document.hidden) return;
    await request("/").catch(() => {});
    if (!trouble() && byId("page").querySelector(".state[role=alert]")) refresh();
  }, RETRY);
}
