package dev.trestle.internal.store.catalog;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A relation while the catalog is read. */
final class TableDraft {
  private static final String UPDATE = "2";
  private static final String INSERT = "3";
  private static final String DELETE = "4";

  final TableName name;
  final boolean served;
  final boolean needsColumns;
  final Map<Integer, Column> columns = new LinkedHashMap<>();
  final List<Constraint> constraints = new ArrayList<>();
  final List<Trigger> triggers = new ArrayList<>();
  final @Nullable String viewQuery;
  final String viewDefinition;

  /** The oids of the relations that a view names. */
  final List<String> viewReads;

  final String rowType;
  final boolean readsAsOwner;
  final boolean materialized;
  final boolean takesInserts;
  final boolean takesUpdates;
  TableInfo.Policies policies;
  TableInfo.Diversions diversions;
  ViewInfo view = ViewInfo.NONE;
  boolean resolved;
  private final @Nullable TableName root;
  private final List<String> ancestors;
  private final boolean hasChildTables;
  private final @Nullable String comment;

  TableDraft(ResultSet row) throws SQLException {
    name = new TableName(row.getString("nspname"), row.getString("relname"));
    served = row.getBoolean("served");
    needsColumns = row.getBoolean("needs_columns");
    viewQuery = row.getString("view_query");
    viewReads = Catalog.strings(row, "view_reads");

    rowType = row.getString("reltype");
    readsAsOwner = row.getBoolean("reads_as_owner");
    materialized = row.getBoolean("materialized");
    viewDefinition = row.getString("view_definition");
    takesInserts = (row.getInt("view_writes") & 8) != 0;
    takesUpdates = (row.getInt("view_writes") & 4) != 0;
    policies =
        row.getBoolean("under_policies")
            ? TableInfo.Policies.ENFORCED
            : row.getBoolean("has_policies")
                ? TableInfo.Policies.BYPASSED
                : TableInfo.Policies.NONE;
    List<String> diverted = Catalog.strings(row, "diverted");
    List<String> silent = Catalog.strings(row, "silent");
    diversions =
        new TableInfo.Diversions(
            row.getBoolean("relhasrules"),
            row.getBoolean("calls_functions"),
            diverted.contains(INSERT),
            diverted.contains(UPDATE),
            diverted.contains(DELETE),
            silent.contains(INSERT),
            silent.contains(UPDATE));
    root =
        row.getString("root_name") == null
            ? null
            : new TableName(row.getString("root_schema"), row.getString("root_name"));
    ancestors = Catalog.strings(row, "ancestors");
    hasChildTables = row.getBoolean("has_child_tables");
    comment = row.getString("comment");
  }

  TableInfo finish(Map<Long, TableDraft> all) {
    return new TableInfo(
        name,
        viewQuery != null,
        materialized,
        view,
        root,
        ancestors.stream()
            .flatMap(oid -> Stream.ofNullable(all.get(Long.valueOf(oid))))
            .map(table -> table.name)
            .toList(),
        hasChildTables,
        policies,
        diversions,
        comment,
        List.copyOf(columns.values()),
        List.copyOf(constraints),
        List.copyOf(triggers));
  }
}
