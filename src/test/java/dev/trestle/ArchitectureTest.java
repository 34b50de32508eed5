package dev.trestle;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses SOURCE =
      new ClassFileImporter().importPath(Path.of("target", "classes"));

  @Test
  void packagesFormNoCycle() {
    slices()
        .matching("dev.(**)")
        .should()
        .beFreeOfCycles()
        .ignoreDependency(
            com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage("..db.."),
            com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage("..db.."))
        .check(SOURCE);
  }

  @Test
  void theModelAndItsPlansKnowNothingOfHttp() {
    noClasses()
        .that()
        .resideInAnyPackage(
            "..internal.schema",
            "..internal.codec",
            "..internal.checks",
            "..internal.model",
            "..internal.query",
            "..internal.plan")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "dev.trestle.http",
            "..internal.web",
            "io.javalin..",
            "jakarta.servlet..",
            "org.eclipse.jetty..")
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
