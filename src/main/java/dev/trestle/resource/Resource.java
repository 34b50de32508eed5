package dev.trestle.resource;

import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.validation.Rule;
import java.time.Duration;
import java.util.List;
import java.util.function.BiConsumer;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.SortField;
import org.jooq.TableField;

/**
 * Says about one table all that {@code db/api.yaml} can, and adds rules and hooks. Lists and rules
 * add to the YAML's; single values replace them.
 *
 * <p>Hooks run for each row, after validation, on the request's thread and in the write's
 * transaction, which {@code call.sql()} joins. One that throws rolls everything back: a {@link
 * dev.trestle.validation.ValidationException} refuses a field, and a {@link Problem} answers as it
 * says. SQL of your own runs no hooks.
 *
 * @param <R> the table's record
 */
@SuppressWarnings("unchecked")
public interface Resource<R extends Record> {
  /** The description of its tag in OpenAPI. */
  Resource<R> description(String text);

  /** Serves no routes for the table. */
  Resource<R> exclude();

  /** Who may do all four operations. */
  Resource<R> access(Access access);

  /** Who may read. Once one operation is declared, those left out are for admins. */
  Resource<R> read(Access access);

  /** Who may create. */
  Resource<R> create(Access access);

  /** Who may update. */
  Resource<R> update(Access access);

  /** Who may delete. */
  Resource<R> delete(Access access);

  /**
   * The column that holds the owner's id. It is set from the caller, and only an admin changes it.
   */
  Resource<R> owner(TableField<R, ?> column);

  /** Owned by whoever owns the parent that a foreign key names. */
  Resource<R> owner(TableField<R, ?> foreignKey, TableField<?, ?> ownerOfParent);

  /** The key of a view, or of a table with no primary key. */
  Resource<R> key(Field<?>... columns);

  /** The default order, as in {@code sort(TASKS.CREATED_AT.desc())}. */
  Resource<R> sort(SortField<?>... order);

  /** The columns that name a row in the studio. */
  Resource<R> label(Field<?>... columns);

  /** How a list finds its total, unless the request says. */
  Resource<R> count(Count how);

  /** The text search configuration with which {@code q} reads its words, such as {@code german}. */
  Resource<R> searchConfig(String name);

  /** The only columns that callers may sort by. */
  Resource<R> sortable(Field<?>... columns);

  /** The only columns that callers may filter by. */
  Resource<R> filterable(Field<?>... columns);

  /** The most rows in a page, or in an include. */
  Resource<R> maxLimit(int rows);

  /**
   * Caches its lists and rows for at most this long. A write through Trestle is seen by the next
   * read.
   */
  Resource<R> cache(Duration lifetime);

  /** Columns that no caller reads or writes. */
  Resource<R> hidden(Field<?>... columns);

  /** Columns that are ignored in a body. A hook may set them. */
  Resource<R> readOnly(Field<?>... columns);

  /** Columns that are written but never read. */
  Resource<R> writeOnly(Field<?>... columns);

  /** Columns that are shown although their names sound secret. */
  Resource<R> visible(Field<?>... columns);

  /** Columns that only admins read and write. */
  Resource<R> adminOnly(Field<?>... columns);

  /** Columns that only the owner and admins read and change. */
  Resource<R> ownerOnly(Field<?>... columns);

  /** {@code NOT NULL} columns that a body may leave out, because a hook fills them. */
  Resource<R> optional(Field<?>... columns);

  /** Columns that get a random UUID when a create leaves them out. */
  Resource<R> generateUuid(Field<?>... columns);

  /** Serves functions that take this table's row as fields, where {@code fields} names them. */
  Resource<R> computed(String... functions);

  /**
   * Declares that a column with no foreign key holds the key of a resource, which goes by its name
   * in the API.
   */
  Resource<R> references(TableField<R, ?> column, String resource);

  /** Whether it has a route under {@code /aggregate}, as it does by default. */
  Resource<R> aggregate(boolean served);

  /**
   * Publishes only these routes, or with none, no route. Its rules, validators and hooks still hold
   * for {@code rows}.
   */
  Resource<R> routes(GeneratedRoute... published);

  /**
   * Serves its changes as a stream under {@code /changes}.
   *
   * @param dependsOn the tables that its row-level security policies read
   */
  Resource<R> live(org.jooq.Table<?>... dependsOn);

  /** Foreign keys that may refer to a row that the caller cannot see. */
  Resource<R> linkable(Field<?>... columns);

  /**
   * Columns that hold the id of an uploaded file. Only its uploader or an admin may put it there,
   * and whoever may read the column may download it.
   */
  Resource<R> file(Field<?>... columns);

  /** A file column with limits of its own. */
  Resource<R> file(Field<?> column, FileColumn limits);

  /** Records every change of its rows, for admins to read and undo. */
  default Resource<R> history() {
    return history(Access.ADMIN);
  }

  /**
   * Records every change of its rows. These callers see the versions and fields that they could
   * have read.
   */
  Resource<R> history(Access readers);

  /** Like {@link #history(Access)}, and removes entries that are older than {@code keep}. */
  Resource<R> history(Access readers, Duration keep);

  /**
   * Fills a column with the caller's {@code id}, a column of their account, or a claim of their
   * outside token. Only an admin gives it another value.
   */
  Resource<R> defaultFromCaller(TableField<R, ?> column, String name);

  /** Adds a rule to a column. Rules run in order, before those that the schema implies. */
  <T> Resource<R> rule(TableField<R, T> column, Rule<? super T> rule);

  /** Adds two rules to a column. */
  default <T> Resource<R> rule(
      TableField<R, T> column, Rule<? super T> first, Rule<? super T> second) {
    return rule(column, first).rule(column, second);
  }

  /** Adds three rules to a column. */
  default <T> Resource<R> rule(
      TableField<R, T> column,
      Rule<? super T> first,
      Rule<? super T> second,
      Rule<? super T> third) {
    return rule(column, first, second).rule(column, third);
  }

  /** Adds any number of rules to a column. */
  default <T> Resource<R> rules(TableField<R, T> column, List<Rule<? super T>> rules) {
    return rule(column, Rule.<T>all(rules));
  }

  /**
   * Gets the record to be inserted, and may change it. Columns that were not sent are null in it,
   * and take their defaults.
   */
  Resource<R> beforeCreate(BiConsumer<R, Call> hook);

  /** Gets the record as it was stored. */
  Resource<R> afterCreate(BiConsumer<R, Call> hook);

  /** Gets the locked row and what it is to become, and may change the second. */
  Resource<R> beforeUpdate(UpdateHook<R> hook);

  /** Gets the row as it was and as it was stored. */
  Resource<R> afterUpdate(UpdateHook<R> hook);

  /** Gets the locked row. */
  Resource<R> beforeDelete(BiConsumer<R, Call> hook);

  /** Gets the row as it was. */
  Resource<R> afterDelete(BiConsumer<R, Call> hook);

  /** The ways to find a list's total. */
  enum Count {
    /** Counts the rows. */
    EXACT,
    /** Takes the planner's estimate. */
    ESTIMATED,
    /** Gives none. */
    NONE
  }

  /**
   * Sees both sides of an update.
   *
   * @param <R> the table's record
   */
  @FunctionalInterface
  interface UpdateHook<R> {
    /** Runs in the write's transaction. */
    void accept(R before, R after, Call call);
  }
}
