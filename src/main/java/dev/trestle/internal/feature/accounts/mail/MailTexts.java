package dev.trestle.internal.feature.accounts.mail;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.service.Mail;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;

/** The texts of the mails about accounts. Files in {@code db/mail} replace them. */
public final class MailTexts {
  private static final Pattern PLACEHOLDER = Pattern.compile("\\{\\{\\s*([^{}]*?)\\s*}}");
  private static final Pattern PARTS =
      Pattern.compile("(?is)\\s*subject:\\h*(\\V+?)\\h*\\n\\s*(\\S.*)");

  /** Each is the name of a file. */
  public enum Kind {
    RESET("link"),
    VERIFY("link"),
    CHANGE("link newEmail"),
    CHANGED("newEmail");

    private final String own;

    Kind(String own) {
      this.own = own;
    }

    List<String> placeholders() {
      return List.of(("app email " + own).split(" "));
    }

    String file(String ending) {
      return name().toLowerCase(Locale.ROOT) + "." + ending;
    }
  }

  private record Text(String subject, String plain, Optional<String> html) {}

  private final Map<Kind, Text> texts = new EnumMap<>(Kind.class);

  /** Stops the start at a file that it cannot use. */
  public MailTexts(Path folder) {
    List<String> known =
        Stream.of(Kind.values())
            .flatMap(kind -> Stream.of(kind.file("txt"), kind.file("html")))
            .toList();
    namesIn(folder).stream()
        .filter(name -> !name.matches("[.#].*|.*~"))
        .forEach(name -> new DeclaredName(name, "db/mail").requireAmong("mail named", known));
    for (Kind kind : Kind.values()) {
      Matcher parts =
          PARTS.matcher(
              own(folder, kind, "txt")
                  .orElseGet(
                      () ->
                          TextFiles.bundled(
                              "/dev/trestle/internal/feature/accounts/mail/" + kind.file("txt"))));
      if (!parts.matches()) {
        throw new StartupException(
            "db/mail/"
                + kind.file("txt")
                + " must start with a line such as \"Subject: Hello\", which the text follows.");
      }
      texts.put(kind, new Text(parts.group(1), parts.group(2), own(folder, kind, "html")));
    }
  }

  Mail mail(Kind kind, String recipient, Map<String, String> values) {
    Text text = Objects.requireNonNull(texts.get(kind));
    Mail mail =
        Mail.to(recipient)
            .subject(fill(text.subject, values, value -> value.replaceAll("\\v+", " ")))
            .text(fill(text.plain, values, value -> value));
    return text.html.map(html -> mail.html(fill(html, values, MailTexts::asHtml))).orElse(mail);
  }

  static String fill(String text, Map<String, String> values, UnaryOperator<String> escape) {
    return PLACEHOLDER
        .matcher(text)
        .replaceAll(
            found ->
                Matcher.quoteReplacement(
                    escape.apply(Objects.requireNonNull(values.get(found.group(1))))));
  }

  static String asHtml(String text) {
    return text.replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;")
        .replace("'", "&#39;");
  }

  private static Optional<String> own(Path folder, Kind kind, String ending) {
    Optional<String> text =
        Optional.of(folder.resolve(kind.file(ending))).filter(Files::exists).map(TextFiles::read);
    text.ifPresent(
        found -> {
          String file = "db/mail/" + kind.file(ending);
          List<String> used =
              PLACEHOLDER.matcher(found).results().map(one -> one.group(1)).toList();
          used.forEach(
              name ->
                  new DeclaredName(name, file).requireAmong("placeholder", kind.placeholders()));
          if (kind.placeholders().contains("link") && !used.contains("link")) {
            throw new StartupException(file + " must hold {{link}}, which its reader is to open.");
          }
        });
    return text;
  }

  private static List<String> namesIn(Path folder) {
    try (Stream<Path> files =
        Files.isDirectory(folder) ? Uncheck.apply(Files::list, folder) : Stream.empty()) {
      return files.map(file -> String.valueOf(file.getFileName())).toList();
    }
  }
}
