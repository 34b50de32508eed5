package dev.trestle.internal.rows.model;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** What a resource has of the accounts, as their table or as a view of it. */
public final class AccountFields {
  private final Exposures exposures;
  private final List<ApiField> fields;
  private final Optional<Exposures> accounts;

  AccountFields(Exposures exposures, List<ApiField> fields) {
    this.exposures = exposures;
    this.fields = fields;
    accounts = exposures.accounts();
  }

  public boolean isAccountTable() {
    return exposures.spec().accounts;
  }

  /** Whether it is the account table, or a view that shows or writes any of its columns. */
  public boolean exist() {
    return accounts.isPresent();
  }

  /** The field that says which account a row is. A view may have none. */
  public Optional<ApiField> key() {
    return accounts
        .flatMap(unused -> exposures.accountKey())
        .flatMap(key -> fields.stream().filter(field -> field.column().equals(key)).findFirst());
  }

  /** Whether it is an account's role, active flag or hash. */
  public boolean isGuarded(ApiField field) {
    return has(ResourceSpec.Mark.GUARDED, field);
  }

  /** Those that have any of these marks. */
  public List<ApiField> marked(ResourceSpec.Mark... marks) {
    return fields.stream()
        .filter(field -> Stream.of(marks).anyMatch(mark -> has(mark, field)))
        .toList();
  }

  /** Whether the account table has a column with this mark that cannot be written here. */
  public boolean lack(ResourceSpec.Mark mark) {
    return marked(mark).isEmpty()
        && accounts.filter(table -> !table.spec().marked(mark).isEmpty()).isPresent();
  }

  private boolean has(ResourceSpec.Mark mark, ApiField field) {
    return exist() && exposures.isOfAccount(mark, field.column());
  }
}
