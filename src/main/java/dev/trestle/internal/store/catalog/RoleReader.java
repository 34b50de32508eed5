package dev.trestle.internal.store.catalog;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/** Puts the rows about callers' roles together. */
final class RoleReader {
  private static final Pattern READS_CALLER =
      Pattern.compile(
          "(?i)request\\.jwt|\\bcurrent_(user|role)\\b|current_setting\\s*\\(\\s*'role'");

  private record Body(String signature, Pattern call, String source, boolean immutable) {}

  private final Map<String, DatabaseRoles.Role> roles = new HashMap<>();
  private final Map<TableName, Map<String, DatabaseRoles.Privileges>> privileges = new HashMap<>();
  private final List<Body> functions = new ArrayList<>();

  void addRole(ResultSet row) throws SQLException {
    roles.put(
        row.getString("rolname"),
        new DatabaseRoles.Role(row.getBoolean("bypasses"), row.getString("denied_to")));
  }

  void addPrivileges(TableName table, ResultSet row) throws SQLException {
    privileges
        .computeIfAbsent(table, unused -> new HashMap<>())
        .put(
            row.getString("rolname"),
            new DatabaseRoles.Privileges(
                Set.copyOf(Catalog.strings(row, "may_select")),
                Set.copyOf(Catalog.strings(row, "may_insert")),
                Set.copyOf(Catalog.strings(row, "may_update")),
                row.getBoolean("may_delete"),
                DatabaseRoles.Cover.valueOf(row.getString("cover")),
                row.getBoolean("by_list")));
  }

  void addFunction(ResultSet row) throws SQLException {
    String call =
        "(?i)(?<![\\w.\"])(\"?"
            + Pattern.quote(row.getString("nspname"))
            + "\"?\\.)?\"?"
            + Pattern.quote(row.getString("proname"))
            + "\"?\\s*\\(";
    functions.add(
        new Body(
            row.getString("signature"),
            Pattern.compile(call),
            row.getString("source"),
            row.getBoolean("immutable")));
  }

  DatabaseRoles finish() {
    return new DatabaseRoles(roles, privileges, folded());
  }

  /** A function also reads the caller if it calls one that does. */
  private List<String> folded() {
    List<Body> reading =
        new ArrayList<>(
            functions.stream().filter(one -> READS_CALLER.matcher(one.source).find()).toList());
    List<Body> others = new ArrayList<>(functions);
    others.removeAll(reading);
    for (int i = 0; i < reading.size(); i++) {
      Pattern call = reading.get(i).call;
      List<Body> callers = others.stream().filter(one -> call.matcher(one.source).find()).toList();
      reading.addAll(callers);
      others.removeAll(callers);
    }
    return reading.stream().filter(Body::immutable).map(Body::signature).toList();
  }
}
