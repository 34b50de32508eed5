package dev.trestle.internal.feature.accounts;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.server.Endpoint;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.stream.Stream;

/** The small pages that the links in mails open, unless the project has its own. */
record LinkPages(String title) {
  private static final String FOLDER = "/dev/trestle/internal/feature/accounts/";
  private static final String POLICY =
      "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:;"
          + " form-action 'none'; base-uri 'none'; frame-ancestors 'none'";

  Stream<Endpoint> endpoints(AuthEndpoints routes, boolean verifies) {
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
            routes.page(
                "/auth/reset",
                () ->
                    page(
                        "",
                        "Set the password",
                        "Your password is set. You can sign in with it now."))),
        verifies
            ? Stream.of(
                routes.page(
                    "/auth/verify",
                    () ->
                        page(
                            "hidden disabled", "Confirm my address", "Your address is confirmed.")))
            : Stream.empty());
  }

  private Reply page(String fields, String action, String done) {
    String html =
        MailTexts.fill(
            TextFiles.bundled(FOLDER + "page.html"),
            Map.of("app", title, "fields", fields, "action", action, "done", done),
            MailTexts::asHtml);
    return Reply.bytes("text/html; charset=utf-8", html.getBytes(StandardCharsets.UTF_8))
        .header("Content-Security-Policy", POLICY);
  }
}
