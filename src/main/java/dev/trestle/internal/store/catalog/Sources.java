package dev.trestle.internal.store.catalog;

import dev.trestle.internal.base.threads.Lazy;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The database's own functions and views, through which {@link Code} is followed. */
final class Sources {
  private static final Pattern READS_CALLER =
      Pattern.compile(
          "(?i)request\\.jwt|\\bcurrent_(user|role)\\b|current_setting\\s*\\(\\s*'role'");

  /** A view has no signature. */
  private record Definition(
      TableName name,
      String signature,
      boolean immutable,
      boolean asOwner,
      boolean takesRow,
      Lazy<CodeText> source) {}

  private final Map<Long, Definition> functions = new LinkedHashMap<>();
  private final Map<String, List<Definition>> byName = new HashMap<>();

  void add(ResultSet row) throws SQLException {
    String text = row.getString("source");
    Definition one =
        new Definition(
            new TableName(row.getString("nspname"), row.getString("name")),
            row.getString("signature"),
            row.getBoolean("immutable"),
            row.getBoolean("as_owner"),
            row.getBoolean("takes_row"),
            new Lazy<>(() -> CodeText.of(text)));
    byName.computeIfAbsent(one.name.name(), name -> new ArrayList<>()).add(one);
    if (!one.signature.isEmpty()) {
      functions.put(row.getLong("oid"), one);
    }
  }

  Code of(String sql) {
    return follow(
        new Definition(
            new TableName("", ""), "", false, false, false, new Lazy<>(() -> CodeText.of(sql))));
  }

  /**
   * Nothing for a function of PostgreSQL's or of an extension, unless it runs the SQL that it is
   * given.
   */
  Code ofFunction(long oid) {
    return Optional.ofNullable(functions.get(oid)).map(this::follow).orElse(Code.NONE);
  }

  /** The signatures of the IMMUTABLE functions that read who the caller is. */
  List<String> folded() {
    return functions.values().stream()
        .filter(one -> one.immutable && READS_CALLER.matcher(follow(one).text()).find())
        .map(Definition::signature)
        .toList();
  }

  private Code follow(Definition start) {
    List<Definition> reached = new ArrayList<>(List.of(start));
    Set<Definition> seen = new HashSet<>(reached);
    for (int i = 0; i < reached.size(); i++) {
      CodeText source = reached.get(i).source.get();
      Stream.concat(
              Stream.concat(source.calls().stream(), source.tables().stream()).map(TableName::name),
              source.attributes().stream())
          .sorted()
          .flatMap(name -> byName.getOrDefault(name, List.of()).stream())
          .filter(
              one ->
                  (Code.isAmong(
                              one.name, one.signature.isEmpty() ? source.tables() : source.calls())
                          || (one.takesRow && source.attributes().contains(one.name.name())))
                      && seen.add(one))
          .forEach(reached::add);
    }
    return new Code(
        reached.stream().map(one -> one.source.get()).toList(),
        reached.stream().anyMatch(Definition::asOwner));
  }
}
