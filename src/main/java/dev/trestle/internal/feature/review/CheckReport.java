package dev.trestle.internal.feature.review;

import dev.trestle.config.Config;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.feature.Finding;
import java.util.List;
import java.util.Locale;

/** What {@code check --json} prints, and {@code GET /admin/check} answers. */
public record CheckReport(boolean settingsChecked, List<CheckFinding> findings) {
  /** Its level is {@code unsafe}, {@code slow} or {@code note}. */
  public record CheckFinding(String id, String level, String problem, String fix) {}

  static CheckReport of(List<Finding> findings, Config config) {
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

  String asText() {
    StringBuilder text = new StringBuilder();
    for (CheckFinding finding : findings) {
      text.append(
          "%-7s %s\n        %s\n        %s\n\n"
              .formatted(finding.level, finding.id, finding.problem, finding.fix));
    }
    text.append(
        findings.isEmpty()
            ? "No findings."
            : "%s unsafe, %s slow, %s to note. To accept one, write in db/api.yaml: check: {accept: [\"%s\"]}"
                .formatted(count("unsafe"), count("slow"), count("note"), findings.get(0).id));
    return text.append(
            settingsChecked ? "" : "\nSettings are checked only with APP_ENV=production.")
        .toString();
  }

  long count(String level) {
    return findings.stream().filter(finding -> finding.level.equals(level)).count();
  }
}
