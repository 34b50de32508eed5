package dev.trestle.internal.feature.accounts.mail;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.feature.accounts.sessions.AuthEndpoints;
import dev.trestle.internal.server.routing.Endpoint;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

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

  public Stream<Endpoint> endpoints(AuthEndpoints routes, boolean verifies) {
    return Stream.concat(
        Stream.of(
            routes.page(
                "/auth/page.js",
                () ->
                    Reply.bytes(
                        "text/javascript; charset=utf-8",
                        TextFiles.bundledBytes(FOLDER + "page.js"))),
            routes.page(
                "/auth/page.css",
                () ->
                    Reply.bytes(
                        "text/css; charset=utf-8", TextFiles.bundledBytes(FOLDER + "page.css"))),
            routes.page("/auth/forgot", () -> page(FORGOT, false)),
            routes.page("/auth/reset", () -> page(RESET, false))),
        verifies
            ? Stream.of(routes.page("/auth/verify", () -> page(VERIFY, true)))
            : Stream.empty());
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
