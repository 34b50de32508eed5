package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField.Exposure;
import dev.trestle.internal.rows.model.ResourceSpec.Mark;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Looks through a model for risky declarations. It changes nothing of what is served.
 *
 * @param otherGrants those outside the model, as of files
 */
public record Warnings(ApiModel model, List<Grant> otherGrants) {
  private static final List<String> BUILT_IN_GRANTS =
      List.of("public", "user", "owner", "admin", "none");
  private static final Pattern SENSITIVE =
      Pattern.compile(
          "(^| )((api|access|private|secret|signing|encryption|license|session|recovery|auth) ?keys?"
              + "|(pin|key|pass|pw|pwd|code|otp|token) (hash|digest)|(hashed|encrypted) \\w+"
              + "|(reset|recovery|backup|verification|confirmation|otp|totp|mfa|auth) codes?"
              + "|tokens?|credentials?|passphrase|passcode|pwd|otp|totp)( (hash|digest|value|json|data|new|current))?$");

  public List<Warning> all() {
    List<Warning> warnings = new ArrayList<>();
    new PolicyWarnings(model).all().forEach(warnings::add);
    new LiveResources(model).warnings().forEach(warnings::add);
    for (ApiResource resource : model.resources().values()) {
      if (hasOtherReaders(resource)) {
        sensitiveColumns(resource).ifPresent(warnings::add);
        resource.fields().forEach(field -> revealing(resource, field).ifPresent(warnings::add));
      }
    }
    writeOnlyByName().ifPresent(warnings::add);
    Stream.concat(
            model.resources().values().stream().flatMap(ApiResource::grants), otherGrants.stream())
        .map(Grant::who)
        .distinct()
        .forEach(who -> misspelt(who).ifPresent(warnings::add));
    return warnings;
  }

  private static Optional<Warning> sensitiveColumns(ApiResource resource) {
    List<String> names =
        resource.fields().stream()
            .filter(
                field ->
                    isShown(field)
                        && isGranted(resource, field)
                        && !isAccepted(resource, field)
                        && looksSensitive(field.column()))
            .map(field -> field.column().name())
            .toList();
    String problem =
        "Callers who are not admins can read %s of " + resource + ", which may be secret.";
    return about(
        Warning.Kind.SECRET_COLUMN, resource, names, problem, hideOrAccept(resource, names));
  }

  /** A generated column, or a view's, can tell what its source is declared to keep. */
  private Optional<Warning> revealing(ApiResource resource, ApiField field) {
    if (!isShown(field) || isAccepted(resource, field)) {
      return Optional.empty();
    }
    Column column = field.column();
    List<String> sources =
        Stream.concat(
                resource.exposures().closerSources(column).stream().map(Column::name),
                closerBases(field))
            .toList();
    boolean computed = column.view() != null && column.view().base() == null;
    String made = resource + "." + column.name() + (computed ? " may be" : " is") + " made from ";
    return about(
        Warning.Kind.REVEALING_COLUMN,
        resource + "." + column.name(),
        sources,
        made + "%s, which fewer callers may read.",
        hideOrAccept(resource, List.of(column.name())));
  }

  private Stream<String> closerBases(ApiField field) {
    return Stream.ofNullable(field.column().view())
        .flatMap(view -> view.reads().stream())
        .flatMap(
            place ->
                model
                    .resourceOf(place.table())
                    .filter(
                        table ->
                            table.columns(List.of(place.column())).stream()
                                .anyMatch(base -> base.exposure().compareTo(field.exposure()) > 0))
                    .map(table -> table + "." + place.column())
                    .stream());
  }

  private Optional<Warning> writeOnlyByName() {
    List<String> names =
        model.resources().values().stream()
            .flatMap(
                resource ->
                    resource.table().columns().stream()
                        .filter(resource.exposures()::isWriteOnlyByName)
                        .map(column -> resource + "." + column.name()))
            .toList();
    return about(
        Warning.Kind.WRITE_ONLY_BY_NAME,
        names,
        "These columns are write-only because of their names: %s.",
        "Under the resource in db/api.yaml, serve one with visible: [COLUMN], or confirm it with writeOnly: [COLUMN].");
  }

  /** Empty if there are no names to stand for the problem's {@code %s}. */
  static Optional<Warning> about(
      Warning.Kind kind, List<String> names, String problem, String fix) {
    return names.isEmpty() ? Optional.empty() : Optional.of(new Warning(kind, names, problem, fix));
  }

  /** Where the names are only details of one subject. */
  static Optional<Warning> about(
      Warning.Kind kind, Object subject, List<String> names, String problem, String fix) {
    return about(kind, names, problem, fix)
        .map(all -> new Warning(kind, subject, all.problem(), fix));
  }

  /** Any word can be a role, so only one that is nearly another stands out. */
  private Optional<Warning> misspelt(DeclaredName who) {
    List<String> known = Stream.concat(BUILT_IN_GRANTS.stream(), roles()).toList();
    return known.contains(who.name())
        ? Optional.empty()
        : Names.meant(who.name(), known)
            .or(() -> known.stream().filter(name -> isShuffled(who.name(), name)).findFirst())
            .map(
                meant ->
                    new Warning(
                        Warning.Kind.MISSPELT_ROLE,
                        who.name(),
                        who.origin()
                            + ": "
                            + Names.shown(who.name())
                            + " is taken for the name of a role.",
                        "The nearest is '"
                            + meant
                            + "'. Write that, unless there is such a role."));
  }

  /** The labels of the accounts' role column, if it is an enum. */
  private Stream<String> roles() {
    return model.resources().values().stream()
        .flatMap(resource -> resource.fields().stream().filter(resource::isGuarded))
        .map(field -> Objects.requireNonNullElse(field.type().element(), field.type()))
        .flatMap(type -> Stream.ofNullable(type.labels()).flatMap(List::stream));
  }

  private static boolean isShuffled(String one, String other) {
    return Arrays.equals(one.chars().sorted().toArray(), other.chars().sorted().toArray());
  }

  /** An account reads its own row whatever the rules are. */
  private static boolean hasOtherReaders(ApiResource resource) {
    return resource.holdsAccounts()
        || (resource.isLeftToPolicies()
            && resource.databaseGrants().byRole().values().stream()
                .anyMatch(role -> !role.select().isEmpty()))
        || resource.grants(Operation.READ).stream()
            .anyMatch(grant -> !grant.isFor("admin") && !grant.isFor("none"));
  }

  private static boolean isShown(ApiField field) {
    return field.exposure() == Exposure.VISIBLE || field.exposure() == Exposure.OWNER_ONLY;
  }

  private static boolean isGranted(ApiResource resource, ApiField field) {
    return resource.audiences().anyMatch(field::isSelectableBy);
  }

  private static boolean isAccepted(ApiResource resource, ApiField field) {
    return resource.spec().has(Mark.VISIBLE, field.column().name());
  }

  private static boolean looksSensitive(Column column) {
    PgType type = Objects.requireNonNullElse(column.type().element(), column.type());
    return (type.isText()
            || type.isJson()
            || type.is("bytea", "uuid")
            || type.name().equals("hstore"))
        && !column.name().matches("(?i).*_id")
        && (Names.isSecret(column.name())
            || SENSITIVE.matcher(String.join(" ", Names.words(column.name()))).find());
  }

  private static String hideOrAccept(ApiResource resource, List<String> columns) {
    String list = "[" + String.join(", ", columns) + "]";
    return "Under resources."
        + resource
        + " in db/api.yaml, add hidden: "
        + list
        + ", or accept it with visible: "
        + list
        + ".";
  }
}
