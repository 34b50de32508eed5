package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.text.Names;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One statement of a script.
 *
 * @param offset where it starts in the script
 * @param head its first words in lower case, without comments, quoted text or line breaks
 * @param copyData the rows that follow a {@code COPY ... FROM stdin}
 * @param hasPlaceholder whether it has a dollar and a brace outside quotes, which no SQL has
 */
record SqlStatement(
    String sql, int offset, String head, @Nullable String copyData, boolean hasPlaceholder) {
  private static final Pattern DUMP_ONLY =
      Pattern.compile(
          "\\\\(c|connect|restrict|unrestrict|echo|encoding|set on_error_stop)\\b.*|(create|drop) database .*|set (transaction_timeout|client_encoding) .*");
  private static final Pattern ON_DATABASE =
      Pattern.compile("(alter|comment on) database .*|(grant|revoke) .* on database .*");
  private static final Pattern NO_TRANSACTION =
      Pattern.compile(
          "(create (unique )?index|drop index|reindex.*|alter table .* detach partition .*) concurrently\\b.*|vacuum\\b.*|alter system .*"
              + "|reindex .*(schema|database|system)\\b.*|(create|drop) (tablespace|subscription) .*|discard all|rollback( work| transaction)?");
  private static final Pattern BOUNDARY =
      Pattern.compile(
          "(begin|start transaction|commit|end)( (work|transaction|isolation .*|read .*))*");

  /** What a dump says to psql, or about a database other than the one it is loaded into. */
  boolean isForPsql() {
    return DUMP_ONLY.matcher(head).matches();
  }

  /** Whether it does nothing but say who owns something, now or from now on. */
  boolean isAboutOwner() {
    return head.matches(
            "reassign owned .*|set (session |local )?(role|session authorization|authorization)\\b.*|alter default privileges for .*")
        || (head.startsWith("alter ")
            && !head.matches("alter table .* (add|drop|alter) .*")
            && sql.matches("(?is).*\\sowner\\s+to\\s+(\"[^\"]+\"|\\S+)\\s*"));
  }

  /** A schema that it makes belongs to whoever runs it. */
  SqlStatement withoutOwner() {
    return head.startsWith("create schema ")
        ? new SqlStatement(
            sql.replaceFirst("(?i)(schema|exists)\\s+authorization\\s", "$1 ")
                .replaceFirst("(?i)\\s+authorization\\s+(\"[^\"]+\"|\\w+)", ""),
            offset,
            head,
            copyData,
            hasPlaceholder)
        : this;
  }

  boolean isAboutDatabase() {
    return ON_DATABASE.matcher(head).matches();
  }

  boolean refusesTransaction() {
    return NO_TRANSACTION.matcher(head).matches();
  }

  /** Whether it may need a lock behind which others queue, and leaves nothing if it fails. */
  boolean blocksOthers() {
    return !refusesTransaction()
        && head.matches(
            "(alter|drop|truncate|refresh|cluster|create (unique )?index|create (or replace )?(trigger|policy|rule|view))\\b.*");
  }

  boolean isTransactionBoundary() {
    return BOUNDARY.matcher(head).matches();
  }

  /**
   * Whether what it does may last until the next commit, so that it matters where that is. A block
   * or a function may do anything.
   */
  boolean endsWithTransaction() {
    return head.matches(
            "set (local|constraints|transaction) .*|create .* on commit .*|(do|call)\\b.*")
        || (head.startsWith("select ")
            && sql.contains("(")
            && !head.matches("select (pg_catalog )?(set_config|setval)\\b.*"))
        || (head.contains("set_config") && sql.matches("(?is).*,\\s*true\\s*\\).*"));
  }

  boolean setsDateStyle() {
    return head.matches("(set|reset|select)\\b.*") && Names.mentions(sql, "datestyle");
  }

  /** A new enum value cannot be used before a commit. */
  boolean addsEnumValue() {
    return head.matches("alter type .* add value\\b.*");
  }
}
