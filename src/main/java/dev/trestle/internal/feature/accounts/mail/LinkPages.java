package dev.trestle.internal.feature.accounts.mail;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.feature.accounts.sessions.AuthEndpoints;
import dev.trestle.internal.server.routing.Endpoint;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The small pages that the links in mails open, unless the project has its own. */
public record LinkPages(String title, String loginField) {
  private static final String FOLDER = "/dev/trestle/internal/feature/accounts/mail/";
  private static final String POLICY =
      "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:;"
          + " form-action 'none'; base-uri 'none'; frame-ancestors 'none'";

  private static final Map<String, String> RESET =
      Map.of(
          "label", "New password",
          "field", "newPassword",
          "autocomplete", "new-password",
          "type", "password",
          "action", "Set the password",
          "done", "Your password is set. You can sign in with it now.");
  private static final Map<String, String> VERIFY =
      Map.of(
          "label", "Your password",
          "field", "password",
          "autocomplete", "current-password",
          "type", "password",
          "action", "Confirm my address",
          "done", "Your address is confirmed.");

  private static final Map<String, String> FORGOT =
      Map.of(
          "label", "Your address",
          "type", "email",
          "autocomplete", "email",
          "action", "Mail me a link to reset the password",
          "done", "If this address has an account, a mail with the link is on its way.");

  public List<Endpoint> endpoints(AuthEndpoints routes, boolean verifies) {
    List<Endpoint> all = new ArrayList<>();
    all.add(routes.page("/auth/page.js", () -> asset("page.js", "text/javascript")));
    all.add(routes.page("/auth/page.css", () -> asset("page.css", "text/css")));
    all.add(routes.page("/auth/forgot", () -> page(FORGOT, false)));
    all.add(routes.page("/auth/reset", () -> page(RESET, false)));
    if (verifies) {
      all.add(routes.page("/auth/verify", () -> page(VERIFY, true)));
    }
    return all;
  }

  private static Reply asset(String name, String type) {
    return Reply.bytes(type + "; charset=utf-8", TextFiles.bundledBytes(FOLDER + name));
  }

  private Reply page(Map<String, String> texts, boolean offersReset) {
    Map<String, String> values = new HashMap<>(texts);
    values.put("app", title);
    values.putIfAbsent("field", loginField);
    values.put("offer", offersReset ? "" : "hidden");
    String html =
        MailTexts.fill(TextFiles.bundled(FOLDER + "page.html"), values, MailTexts::asHtml);
    return Reply.bytes("text/html; charset=utf-8", html.getBytes(StandardCharsets.UTF_8))
        .header("Content-Security-Policy", POLICY);
  }
}
