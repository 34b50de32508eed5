package dev.trestle;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** The directions that docs/architecture.md describes. */
class ArchitectureTest {
  private static final String INTERNAL = "dev.trestle.internal.";
  private static final JavaClasses SOURCE =
      new ClassFileImporter()
          .importUrl(Trestle.class.getProtectionDomain().getCodeSource().getLocation());
  private static final Map<String, Integer> LEVELS =
      Map.of("base", 0, "store", 1, "rows", 2, "server", 2, "apidocs", 3, "feature", 4, "app", 5);
  private static final Set<String> PAIRS =
      Set.of(
          "crud uses cache",
          "crud uses csv",
          "functions uses csv",
          "seeds uses csv",
          "backup uses jobs",
          "backup uses files",
          "changes uses jobs",
          "accounts uses jobs",
          "accounts uses mail");

  /** Both names are without the prefix of internal classes, where they have it. */
  private record Use(String from, String to) {}

  private static final List<Use> USES =
      SOURCE.stream()
          .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
          .map(use -> new Use(name(use.getOriginClass()), name(use.getTargetClass())))
          .distinct()
          .toList();

  private static String name(JavaClass type) {
    return type.getBaseComponentType().getName().replace(INTERNAL, "");
  }

  private static String layer(String name) {
    return name.split("\\.")[0];
  }

  /** Empty for a class of no feature. */
  private static String feature(String name) {
    return name.matches("feature\\.[a-z]+\\..*") ? name.split("\\.")[1] : "";
  }

  private static List<Use> uses(String from, String to) {
    return USES.stream().filter(use -> use.from.matches(from) && use.to.matches(to)).toList();
  }

  @Test
  void everyInternalClassLiesInALayer() {
    assertThat(
            SOURCE.stream()
                .filter(type -> type.getPackageName().startsWith(INTERNAL))
                .map(type -> layer(name(type)))
                .collect(Collectors.toSet()))
        .isEqualTo(LEVELS.keySet());
  }

  @Test
  void aLayerUsesOnlyThoseBelowIt() {
    assertThat(USES)
        .filteredOn(use -> LEVELS.containsKey(layer(use.from)) && LEVELS.containsKey(layer(use.to)))
        .filteredOn(use -> !layer(use.from).equals(layer(use.to)))
        .isNotEmpty()
        .filteredOn(use -> LEVELS.get(layer(use.from)) <= LEVELS.get(layer(use.to)))
        .isEmpty();
  }

  @Test
  void featuresUseEachOtherOnlyInTheListedPairs() {
    assertThat(
            uses("feature\\..*", "feature\\.[a-z]+\\..*").stream()
                .filter(use -> !feature(use.from).equals(feature(use.to)))
                .map(use -> feature(use.from) + " uses " + feature(use.to))
                .collect(Collectors.toSet()))
        .isEqualTo(PAIRS);
  }

  @Test
  void theAppKnowsOnlyEachFeaturesEntryClassAndOnlyInItsList() {
    assertThat(uses("app\\..*", "feature\\.[a-z]+\\..*"))
        .isNotEmpty()
        .allMatch(use -> use.from.equals("app.Features") && use.to.endsWith("Feature"));
  }

  @Test
  void rowsKnowNoHttp() {
    assertThat(
            uses(
                "(rows|store)\\..*",
                "(dev\\.trestle\\.http|io\\.javalin|jakarta\\.servlet|org\\.eclipse\\.jetty)\\..*"))
        .isEmpty();
  }

  @Test
  void onlyTheDoorToRowsPlansStatements() {
    assertThat(uses(".*", "rows\\.sql\\.(Plans|Shape.*)"))
        .isNotEmpty()
        .allMatch(use -> use.from.startsWith("rows."));
  }

  /** One that was made by hand would have skipped the checks of its columns. */
  @Test
  void onlyRowsMakesAnInputOrASelection() {
    assertThat(
            SOURCE.stream()
                .flatMap(type -> type.getConstructorCallsFromSelf().stream())
                .filter(
                    call -> name(call.getTargetOwner()).matches("rows\\..*\\.(RowInput|Selection)"))
                .map(call -> layer(name(call.getOriginOwner()))))
        .containsOnly("rows");
  }

  /** One that was made by hand would not have been authorized. */
  @Test
  void onlyTheDoorMakesAReaderAWriterOrACall() {
    assertThat(
            SOURCE.stream()
                .flatMap(type -> type.getConstructorCallsFromSelf().stream())
                .filter(
                    call ->
                        name(call.getTargetOwner())
                            .matches("rows.*\\.(ResourceReader|ResourceWriter|FunctionCalls)"))
                .map(call -> name(call.getOriginOwner())))
        .containsOnly("rows.Rows");
  }

  @Test
  void packagesFormNoCycle() {
    var generated = resideInAPackage("..example.db..").or(resideInAPackage("..store.tables.."));
    slices()
        .matching("dev.(**)")
        .should()
        .beFreeOfCycles()
        .ignoreDependency(generated, generated)
        .check(SOURCE);
  }

  @Test
  void theExampleUsesOnlyThePublicPackages() {
    noClasses()
        .that()
        .resideInAPackage("dev.trestle.example..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("dev.trestle.internal..")
        .check(SOURCE);
  }

  @Test
  void theLibraryDoesNotUseTheExample() {
    assertThat(uses(".*", "dev\\.trestle\\.example\\..*"))
        .isNotEmpty()
        .allMatch(use -> use.from.startsWith("dev.trestle.example."));
  }

  @Test
  void settingsDependOnNothingElseHere() {
    noClasses()
        .that()
        .resideInAPackage("dev.trestle.config")
        .should()
        .dependOnClassesThat(
            com.tngtech.archunit.base.DescribedPredicate.describe(
                "are elsewhere in Trestle",
                type -> type.getPackageName().matches("dev\\.trestle(?!\\.config$).*")))
        .check(SOURCE);
  }
}
