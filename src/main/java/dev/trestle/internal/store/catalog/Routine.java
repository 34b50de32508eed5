package dev.trestle.internal.store.catalog;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A function or a procedure.
 *
 * @param parameters all of them, in their order
 * @param columns those of its result, if that is a composite type
 * @param grantedTo the callers' roles that may execute it by a grant that is not to PUBLIC
 */
public record Routine(
    TableName name,
    Kind kind,
    boolean runsAsOwner,
    boolean returnsSet,
    List<Parameter> parameters,
    PgType result,
    List<Column> columns,
    Set<String> grantedTo,
    boolean ofExtension,
    Code code,
    @Nullable String comment) {
  /** Only the last two may write. */
  public enum Kind {
    STABLE,
    VOLATILE,
    PROCEDURE
  }

  /** Which way a parameter's value goes. */
  public enum Mode {
    IN,
    OUT,
    INOUT,
    VARIADIC
  }

  /** A parameter, whose name may be empty. {@code cast} is its declared type, as SQL. */
  public record Parameter(String name, Mode mode, PgType type, String cast, boolean optional) {}

  public List<Parameter> inputs() {
    return parameters.stream().filter(parameter -> parameter.mode != Mode.OUT).toList();
  }

  /**
   * Whether an argument must go by its place. By name, a variadic function takes only all of them.
   */
  public boolean goesByPlace(Parameter parameter) {
    return parameter.name.isEmpty()
        || parameters.stream().anyMatch(one -> one.mode == Mode.VARIADIC);
  }

  public List<Parameter> outputs() {
    return parameters.stream()
        .filter(parameter -> parameter.mode == Mode.OUT || parameter.mode == Mode.INOUT)
        .toList();
  }

  static Routine read(ResultSet row, TypeReader types, Sources sources) throws SQLException {
    List<String> names = Catalog.strings(row, "names");
    List<String> modes = Catalog.strings(row, "modes");
    List<String> oids = Catalog.strings(row, "types");
    List<String> casts = Catalog.strings(row, "casts");
    int required = row.getInt("required");
    List<Parameter> parameters = new ArrayList<>();
    for (int i = 0; i < oids.size(); i++) {
      Mode mode =
          Mode.values()[modes.isEmpty() ? 0 : "iobv".indexOf(modes.get(i).replace('t', 'o'))];
      required -= mode == Mode.OUT ? 0 : 1;
      parameters.add(
          new Parameter(
              names.isEmpty() ? "" : names.get(i),
              mode,
              types.get(Long.parseLong(oids.get(i))),
              casts.get(i),
              required < 0));
    }
    List<String> columnNames = Catalog.strings(row, "column_names");
    List<String> columnTypes = Catalog.strings(row, "column_types");
    return new Routine(
        new TableName(row.getString("nspname"), row.getString("proname")),
        Kind.valueOf(row.getString("kind")),
        row.getBoolean("prosecdef"),
        row.getBoolean("proretset"),
        parameters,
        types.get(row.getLong("prorettype")),
        IntStream.range(0, columnNames.size())
            .mapToObj(
                i ->
                    Column.ofQuery(
                        columnNames.get(i), types.get(Long.parseLong(columnTypes.get(i))), null))
            .toList(),
        Set.copyOf(Catalog.strings(row, "granted_to")),
        row.getBoolean("of_extension"),
        sources.ofFunction(row.getLong("oid")),
        row.getString("comment"));
  }
}
