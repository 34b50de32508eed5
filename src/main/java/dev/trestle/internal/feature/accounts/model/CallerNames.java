package dev.trestle.internal.feature.accounts.model;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.store.catalog.Column;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Finds what each {@code {$caller: NAME}} stands for, and refuses a value that callers could choose
 * themselves.
 */
public record CallerNames(AuthSpec spec, ApiModel model, boolean outsideTokens) {
  /** Where providers keep what users write about themselves. */
  private static final Pattern SELF_CHOSEN =
      Pattern.compile("(user_metadata|raw_user_meta_data|unsafe_metadata)(\\..*)?");

  /** Returns the columns of an account that rules and policies need. */
  public List<ApiField> check() {
    List<DeclaredName> names =
        model.callerNames().stream().filter(name -> !name.name().equals("id")).toList();
    for (DeclaredName name : names) {
      if (SELF_CHOSEN.matcher(name.name()).matches()) {
        throw name.fault(
            "callers choose their own "
                + name.name()
                + ", so no rule can trust it. Use a value that only you set, as in app_metadata.");
      }
    }
    if (!spec.isOn()) {
      return List.of();
    }
    ApiResource accounts = spec.resourceIn(model);
    return Stream.concat(
            names.stream().flatMap(name -> column(accounts, name).stream()),
            accounts
                .columns(spec.supabase ? SupabaseUsers.columnsOfClaims().toList() : List.of())
                .stream())
        .distinct()
        .toList();
  }

  /** Empty for a claim. */
  private Optional<ApiField> column(ApiResource accounts, DeclaredName name) {
    String head =
        accounts.column(name.name()) == null ? name.name().replaceFirst("\\..*", "") : name.name();
    ApiField field = accounts.column(head);
    if (field == null || !(head.equals(name.name()) || field.codec().isJson())) {
      if (outsideTokens) {
        return Optional.empty();
      }
      List<String> known =
          Stream.concat(Stream.of("id"), accounts.table().columns().stream().map(Column::name))
              .toList();
      throw name.fault(
          "there is no column of "
              + accounts
              + " named "
              + Names.shown(name.name())
              + "."
              + Names.suggestion(name.name(), known)
              + " For a claim of an outside token, set JWT_JWKS_URL.");
    }
    Optional<String> how = choice(accounts, field);
    if (how.isPresent()) {
      throw name.fault(
          "callers can choose their own " + head + ", so no rule can trust it. " + how.get());
    }
    return Optional.of(field);
  }

  /** How they can, and what ends that. */
  private Optional<String> choice(ApiResource accounts, ApiField field) {
    String column = field.column().name();
    if (spec.registerFields.stream().anyMatch(one -> one.name().equals(column))) {
      return Optional.of("Take it out of registerFields.");
    }
    if (spec.register
        && !spec.supabase
        && !spec.verifies()
        && column.equals(spec.name("login").name())) {
      return Optional.of(
          "Anybody can register with one that is not theirs, and nothing verifies it. Use {$caller: id}, or set auth.mail.verified.");
    }
    if (WriteLimits.isSetByCallers(accounts, field)) {
      return Optional.of(
          "Add it to readOnly or adminOnly of "
              + accounts
              + ", or leave it out of the fields that its rules allow.");
    }
    for (String source : field.column().sources()) {
      Optional<String> ofSource =
          accounts.columns(List.of(source)).stream()
              .findFirst()
              .flatMap(made -> choice(accounts, made));
      if (ofSource.isPresent()) {
        return Optional.of("It is made from " + source + ". " + ofSource.get());
      }
    }
    Column.Place place = new Column.Place(accounts.table().name(), column);
    return model.resources().values().stream()
        .filter(
            view ->
                view.fields().stream()
                    .anyMatch(
                        shown ->
                            shows(shown.column(), place)
                                && WriteLimits.isSetByCallers(view, shown)))
        .findFirst()
        .map(view -> "They can write it through " + view + ". Add it to readOnly there.");
  }

  private static boolean shows(Column column, Column.Place place) {
    return column.view() != null
        && column.view().base() != null
        && column.view().reads().contains(place);
  }
}
