package dev.trestle.internal.store.catalog;

import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongPredicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads from a view's query where the values of its columns come from, and how it reads rows. */
record ViewQuery(TreeNode query, Map<String, Long> tablesByRowType) {
  /** A column by its relation's oid and its number, which is 0 for the whole row. */
  record Origin(long table, int column) {}

  /** What goes into a value: columns, and the functions that compute it, by their oids. */
  record Inputs(Set<Origin> columns, Set<Long> functions) {}

  /** A query, inside those whose columns it may refer to. */
  private record Scope(TreeNode query, @Nullable Scope outer) {
    Scope up(long levels) {
      return levels == 0 ? this : Objects.requireNonNull(outer).up(levels - 1);
    }

    Scope into(TreeNode node, String field) {
      return new Scope(node.nodes(field).findFirst().orElseThrow(), this);
    }
  }

  private record Visit(TreeNode query, int column) {}

  // The values of rtekind.
  private static final String RELATION = "0";
  private static final String SUBQUERY = "1";
  private static final String JOIN = "2";
  private static final String FUNCTION = "3";
  private static final String CTE = "6";
  private static final String GROUP = "9";

  private static final long FIRST_USER_OID = 16384;
  private static final String EXISTS = "0";
  private static final String INNER_JOIN = "0";

  /** The column that the view's column shows as it is. A computed one has none. */
  Optional<Origin> shownBy(int column) {
    return targets(query, column)
        .filter(target -> target.number("resorigcol") > 0)
        .map(target -> new Origin(target.number("resorigtbl"), (int) target.number("resorigcol")))
        .findFirst();
  }

  /** Every column whose value goes into the view's column. What only picks the rows does not. */
  Inputs sourcesOf(int column) {
    Trace trace = new Trace();
    trace.column(new Scope(query, null), column);
    return new Inputs(trace.found, trace.called);
  }

  Stream<Long> functions() {
    return query.descendants().stream().flatMap(ViewQuery::calledBy);
  }

  private static Stream<Long> calledBy(TreeNode node) {
    return Stream.of("funcid", "opfuncid", "aggfnoid", "winfnoid")
        .filter(node::has)
        .map(node::number);
  }

  /** The relations of which no row can lend a value to a row that is made from another. */
  List<Long> readRowByRow() {
    List<TreeNode> nodes = query.descendants();
    List<Long> read =
        nodes.stream()
            .filter(node -> node.text("rtekind").equals(RELATION))
            .map(node -> node.number("relid"))
            .toList();
    return nodes.stream().anyMatch(node -> node.is("WINDOWFUNC") || node.is("COMMONTABLEEXPR"))
        ? List.of()
        : read.stream().filter(table -> Collections.frequency(read, table) == 1).toList();
  }

  /**
   * Whether a value may come from rows that the view does not join: by a subquery or a function.
   */
  boolean computesFromOtherRows() {
    return query.descendants().stream()
        .filter(node -> node.is("TARGETENTRY"))
        .flatMap(target -> target.descendants().stream())
        .anyMatch(
            node ->
                node.is("SUBLINK")
                    || (node.is("FUNCEXPR") && node.number("funcid") >= FIRST_USER_OID));
  }

  /** Whether {@code FOR UPDATE} locks every row from which a row of the view is made. */
  boolean isLockable(LongPredicate lockable) {
    return isLockable(query, lockable);
  }

  private static boolean isLockable(TreeNode query, LongPredicate lockable) {
    return Stream.of(
                "hasAggs",
                "hasWindowFuncs",
                "hasTargetSRFs",
                "groupClause",
                "groupingSets",
                "havingQual",
                "distinctClause",
                "setOperations")
            .noneMatch(query::has)
        && query
            .nodes("rtable")
            .filter(entry -> entry.has("inFromCl"))
            .allMatch(
                entry ->
                    switch (entry.text("rtekind")) {
                      case RELATION -> lockable.test(entry.number("relid"));
                      case SUBQUERY ->
                          entry.nodes("subquery").allMatch(inner -> isLockable(inner, lockable));
                      case JOIN -> entry.text("jointype").equals(INNER_JOIN);
                      default -> false;
                    });
  }

  private static Stream<TreeNode> targets(TreeNode query, int column) {
    return query
        .nodes("targetList")
        .filter(target -> column == 0 ? !target.has("resjunk") : target.number("resno") == column);
  }

  /** The search for one column's sources. Everywhere, the number 0 stands for all columns. */
  private final class Trace {
    final Set<Origin> found = new LinkedHashSet<>();
    final Set<Long> called = new LinkedHashSet<>();
    private final Set<Visit> visited = new HashSet<>();

    void column(Scope scope, int column) {
      if (!visited.add(new Visit(scope.query, column))) {
        return;
      }
      if (scope.query.has("setOperations")) {
        scope
            .query
            .nodes("rtable")
            .filter(entry -> entry.has("subquery"))
            .forEach(branch -> column(scope.into(branch, "subquery"), column));
      } else {
        targets(scope.query, column).forEach(target -> expression(scope, target));
      }
    }

    private void expression(Scope scope, TreeNode node) {
      if (node.is("VAR")) {
        Scope owner = scope.up(node.number("varlevelsup"));
        entry(
            owner,
            (TreeNode) owner.query.items("rtable").get((int) node.number("varno") - 1),
            (int) node.number("varattno"));
      } else if (node.is("SUBLINK")) {
        node.nodes("testexpr").forEach(test -> expression(scope, test));
        subquery(scope.into(node, "subselect"), node.text("subLinkType").equals(EXISTS));
      } else {
        if (node.is("WINDOWFUNC")) {
          window(scope, node.text("winref"));
        }
        tableReturnedBy(node).ifPresent(table -> found.add(new Origin(table, 0)));
        calledBy(node).forEach(called::add);
        node.children().forEach(child -> expression(scope, child));
      }
    }

    /**
     * One that selects no column, as in {@code exists} and {@code count(*)}, tells its conditions.
     */
    private void subquery(Scope scope, boolean exists) {
      if (!exists) {
        column(scope, 0);
      }
      if (exists
          || targets(scope.query, 0)
              .flatMap(target -> target.descendants().stream())
              .noneMatch(node -> node.is("VAR"))) {
        scope.query.nodes("jointree").forEach(conditions -> expression(scope, conditions));
      }
    }

    /** A rank tells the order of the values by which it is taken. */
    private void window(Scope scope, String reference) {
      List<String> terms =
          scope
              .query
              .nodes("windowClause")
              .filter(window -> window.text("winref").equals(reference))
              .flatMap(TreeNode::children)
              .map(term -> term.text("tleSortGroupRef"))
              .toList();
      scope
          .query
          .nodes("targetList")
          .filter(target -> terms.contains(target.text("ressortgroupref")))
          .forEach(target -> column(scope, (int) target.number("resno")));
    }

    private void entry(Scope scope, TreeNode entry, int column) {
      switch (entry.text("rtekind")) {
        case RELATION -> found.add(new Origin(entry.number("relid"), column));
        case SUBQUERY -> column(scope.into(entry, "subquery"), column);
        case JOIN -> item(scope, entry.items("joinaliasvars"), column);
        case GROUP -> item(scope, entry.items("groupexprs"), column);
        case FUNCTION -> functions(scope, entry.nodes("functions").toList(), column);
        case CTE -> {
          Scope owner = scope.up(entry.number("ctelevelsup"));
          owner
              .query
              .nodes("cteList")
              .filter(cte -> cte.text("ctename").equals(entry.text("ctename")))
              .forEach(cte -> column(owner.into(cte, "ctequery"), column));
        }
        default -> entry.children().forEach(child -> expression(scope, child));
      }
    }

    private void item(Scope scope, List<?> items, int column) {
      TreeNode.within(column == 0 ? items : items.get(column - 1))
          .forEach(item -> expression(scope, item));
    }

    /** The columns of a function that returns a table's rows are that table's. */
    private void functions(Scope scope, List<TreeNode> functions, int column) {
      Optional<Long> table =
          functions.size() > 1
              ? Optional.empty()
              : functions.get(0).nodes("funcexpr").findFirst().flatMap(this::tableReturnedBy);
      table.ifPresentOrElse(
          oid -> found.add(new Origin(oid, column)),
          () -> functions.forEach(function -> expression(scope, function)));
    }

    private Optional<Long> tableReturnedBy(TreeNode call) {
      return Optional.ofNullable(tablesByRowType.get(call.text("funcresulttype")));
    }
  }
}
