package dev.trestle.internal.feature.review;

import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Exposures;
import dev.trestle.internal.rows.model.RuleCheck;
import dev.trestle.internal.store.catalog.Column;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.stream.Stream;

/**
 * Looks through a model for risky declarations. It changes nothing of what is served.
 *
 * @param otherGrants those outside the model, as of files
 */
record DeclarationReview(ApiModel model, List<Grant> otherGrants) {
  private static final List<String> BUILT_IN_GRANTS =
      List.of("public", "user", "owner", "admin", "none");

  Stream<Finding> findings() {
    Stream<Grant> grants =
        Stream.concat(
            model.resources().values().stream().flatMap(resource -> resource.access().grants()),
            otherGrants.stream());
    return Stream.of(
            writeOnlyByName().stream(),
            markedByFunction().stream(),
            grants.map(Grant::who).distinct().flatMap(who -> misspelt(who).stream()),
            model.resources().values().stream().flatMap(DeclarationReview::idleRules))
        .flatMap(some -> some);
  }

  private static Stream<Finding> idleRules(ApiResource resource) {
    return resource.fields().stream()
        .flatMap(RuleCheck::misfits)
        .map(
            fault ->
                new Finding(
                    Finding.Kind.IDLE_RULE,
                    resource,
                    resource + ": " + fault,
                    "It checks nothing there, so remove it."));
  }

  private Optional<Finding> writeOnlyByName() {
    return Finding.about(
        Finding.Kind.WRITE_ONLY_BY_NAME,
        columns(Exposures::isWriteOnlyByName),
        "These columns are write-only because of their names: %s.",
        "Under the resource in db/api.yaml, serve one with visible: [COLUMN], or confirm it with writeOnly: [COLUMN].");
  }

  private Optional<Finding> markedByFunction() {
    return Finding.about(
        Finding.Kind.MARKED_BY_FUNCTION,
        columns(Exposures::mayBeMarkedByCode),
        "These columns of views are withheld, since the functions that make them may read withheld columns: %s.",
        "Under the resource in db/api.yaml, serve one with visible: [COLUMN], or confirm it with hidden or adminOnly.");
  }

  private List<String> columns(BiPredicate<Exposures, Column> test) {
    return model.resources().values().stream()
        .flatMap(
            resource ->
                resource.table().columns().stream()
                    .filter(column -> test.test(resource.exposures(), column))
                    .map(column -> resource + "." + column.name()))
        .toList();
  }

  /** Any word can be a role, so only one that is nearly another stands out. */
  private Optional<Finding> misspelt(DeclaredName who) {
    List<String> known = Stream.concat(BUILT_IN_GRANTS.stream(), roles()).toList();
    return known.contains(who.name())
        ? Optional.empty()
        : Names.meant(who.name(), known)
            .or(() -> known.stream().filter(name -> isShuffled(who.name(), name)).findFirst())
            .map(
                meant ->
                    new Finding(
                        Finding.Kind.MISSPELT_ROLE,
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
        .flatMap(resource -> resource.fields().stream().filter(resource.accounts()::isGuarded))
        .map(field -> Objects.requireNonNullElse(field.type().element(), field.type()))
        .flatMap(type -> Stream.ofNullable(type.labels()).flatMap(List::stream));
  }

  private static boolean isShuffled(String one, String other) {
    return Arrays.equals(one.chars().sorted().toArray(), other.chars().sorted().toArray());
  }
}
