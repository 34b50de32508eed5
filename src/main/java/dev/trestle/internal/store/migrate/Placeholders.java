package dev.trestle.internal.store.migrate;

import dev.trestle.service.StartupException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Flyway's <code>${name}</code>. They are off unless a project declares them, since plain SQL may
 * hold such text.
 */
final class Placeholders {
  private static final Pattern PLACEHOLDER = Pattern.compile("\\$\\{([\\w:.-]+)}");

  private final Map<String, String> values = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private final boolean on;

  Placeholders(MigrationSource source, Connection connection, History history) throws SQLException {
    on = source.placeholders().isPresent();
    if (on) {
      values.put(
          "flyway:defaultSchema", Objects.requireNonNullElse(connection.getSchema(), "public"));
      values.put("flyway:user", connection.getMetaData().getUserName());
      values.put("flyway:database", connection.getCatalog());
      values.put("flyway:table", history.table());
      values.put(
          "flyway:timestamp",
          DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss", Locale.ROOT)
              .format(LocalDateTime.now(ZoneOffset.UTC)));
      values.putAll(source.placeholders().get());
    }
  }

  /** Those with no value stay as they are. */
  Script fill(Script script) {
    if (!on) {
      return script;
    }
    values.put("flyway:filename", script.file().substring(script.file().lastIndexOf('/') + 1));
    return script.withSql(
        PLACEHOLDER
            .matcher(script.sql())
            .replaceAll(
                found ->
                    Matcher.quoteReplacement(values.getOrDefault(found.group(1), found.group()))));
  }

  /** Refuses the scripts if one has a placeholder with no value. */
  void requireValues(List<Script> scripts) {
    Map<String, String> places = new LinkedHashMap<>();
    for (Script script : scripts) {
      Script filled = fill(script);
      for (SqlStatement statement :
          filled.sql().contains("${") ? Statements.split(filled) : List.<SqlStatement>of()) {
        PLACEHOLDER
            .matcher(statement.sql().replaceAll("(?m)^\\h*--.*", ""))
            .results()
            .map(found -> found.group(1))
            .filter(name -> on || statement.hasPlaceholder() || name.startsWith("flyway:"))
            .forEach(
                name ->
                    places.putIfAbsent(
                        name, script.file() + " line " + filled.lineAt(statement.offset())));
      }
    }
    if (!places.isEmpty()) {
      throw new StartupException(
          places.entrySet().stream()
                  .map(place -> "${" + place.getKey() + "} in " + place.getValue())
                  .collect(Collectors.joining(", ", "These placeholders have no value: ", "."))
              + " Nothing was applied. Declare them in db/api.yaml: migrations: {placeholders: {"
              + places.keySet().stream()
                  .filter(name -> !name.startsWith("flyway:"))
                  .map(name -> name + ": VALUE")
                  .collect(Collectors.joining(", "))
              + "}}");
    }
  }
}
