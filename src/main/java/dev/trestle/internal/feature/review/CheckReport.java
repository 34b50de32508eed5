package dev.trestle.internal.feature.review;

import dev.trestle.config.Config;
import dev.trestle.http.Access;
import dev.trestle.http.Routes;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.rows.model.Finding;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;

/** What {@code check --json} prints, and {@code GET /admin/check} answers. */
public record CheckReport(boolean settingsChecked, List<CheckFinding> findings) {
  /** Its level is {@code unsafe}, {@code slow} or {@code note}. */
  public record CheckFinding(String id, String level, String problem, String fix) {}

  public static CheckReport of(List<Finding> findings, Config config) {
    return new CheckReport(
        AppSettings.isProduction(config),
        findings.stream()
            .map(
                one ->
                    new CheckFinding(
                        one.id(),
                        one.kind().level.name().toLowerCase(Locale.ROOT),
                        one.problem(),
                        one.fix()))
            .toList());
  }

  static void declare(Routes routes, Supplier<List<Finding>> findings) {
    routes
        .get("/admin/check")
        .summary("List what is unsafe or slow")
        .access(Access.ADMIN)
        .returns(200, CheckReport.class)
        .handle(call -> of(findings.get(), call.config()));
  }
}
