package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.validation.Rule;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What YAML and Java say about one table. Both fill it in before the start; then it is only read.
 */
public final class ResourceSpec {
  /** The lists in which a column can be named. */
  public enum Mark {
    HIDDEN,
    READ_ONLY,
    WRITE_ONLY,
    VISIBLE,
    ADMIN_ONLY,
    OWNER_ONLY,
    /** Only an admin writes it, and not in their own account. */
    GUARDED,
    /** An account's login. No API key changes it, nor the two below. */
    LOGIN,
    PASSWORD,
    /** Says that the login is an address of the account's holder. */
    VERIFIED,
    OPTIONAL,
    GENERATE_UUID,
    KEY,
    /** Names a row to people. */
    LABEL,
    SORTABLE,
    FILTERABLE,
    /** A foreign key that may refer to a row that the caller cannot see. */
    LINKABLE
  }

  /** A declared rule on a column. */
  public record FieldRule(DeclaredName column, Rule<?> rule) {}

  public final DeclaredName table;
  public final Map<Mark, List<DeclaredName>> marks = new EnumMap<>(Mark.class);
  public final Map<Operation, List<Grant>> access = new EnumMap<>(Operation.class);
  public final List<FieldRule> rules = new ArrayList<>();

  /** The columns that hold the id of an uploaded file. */
  public final List<FileSpec> files = new ArrayList<>();

  public @Nullable HistorySpec history;

  /** Functions of the row, which are served as fields. */
  public final List<DeclaredName> computed = new ArrayList<>();

  /** For a column with no foreign key, the resource whose key it holds. */
  public final Map<DeclaredName, DeclaredName> references = new LinkedHashMap<>();

  /** By column, the name of the caller's value that fills it. */
  public final Map<String, DeclaredName> callerDefaults = new LinkedHashMap<>();

  /** If it is set, all other columns are hidden. */
  public @Nullable Set<String> onlyColumns;

  public @Nullable List<Grant> accessToAll;
  public @Nullable String description;
  public @Nullable DeclaredName owner;
  public @Nullable DeclaredName sort;
  public @Nullable DeclaredName searchConfig;
  public @Nullable Duration cache;

  /** Where it is declared to be live, if it is. */
  public @Nullable DeclaredName live;

  /** The tables that its policies, or the views in its rules, read. */
  public final List<DeclaredName> dependsOn = new ArrayList<>();

  public int maxLimit;
  public Counting count = Counting.EXACT;
  public boolean excluded;
  public boolean aggregate = true;
  public List<Published> routes = List.of(Published.values());
  public boolean accounts;

  public ResourceSpec(DeclaredName table) {
    this.table = table;
  }

  public void mark(Mark mark, List<DeclaredName> columns) {
    marks.computeIfAbsent(mark, unused -> new ArrayList<>()).addAll(columns);
  }

  public boolean declaresAccess() {
    return accessToAll != null || !access.isEmpty();
  }

  List<DeclaredName> marked(Mark mark) {
    return marks.getOrDefault(mark, List.of());
  }

  boolean has(Mark mark, String column) {
    return marked(mark).stream().anyMatch(name -> name.name().equals(column));
  }

  Stream<FileSpec> filesOf(String column) {
    return files.stream().filter(file -> file.column().name().equals(column));
  }

  /** An allow-list that is not given allows everything. */
  boolean allows(Mark list, String column) {
    return !marks.containsKey(list) || has(list, column);
  }
}
