package dev.trestle.released;

import java.lang.module.ModuleDescriptor.Version;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The changelog's upgrade steps, each as the names that it has in code spans. */
record UpgradeSteps(List<Set<String>> steps) {
  private static final Pattern NAME = Pattern.compile("`[^`]+`|\\b" + Break.REMOVED + "\\b");

  /** A step is one bullet under "### Upgrade steps", of a later version or of "Unreleased". */
  static UpgradeSteps after(String release, String changelog) {
    return new UpgradeSteps(
        parts(changelog, "## ")
            .filter(section -> isLater(section.lines().findFirst().orElseThrow().strip(), release))
            .flatMap(section -> parts(section, "### "))
            .filter(part -> part.startsWith("Upgrade steps"))
            .flatMap(part -> parts(part, "- "))
            .map(UpgradeSteps::names)
            .toList());
  }

  List<Break> missing(Stream<Break> breaks) {
    return breaks.distinct().filter(one -> steps.stream().noneMatch(one::isNamedBy)).toList();
  }

  private static Stream<String> parts(String text, String mark) {
    return Stream.of(text.split("(?m)^" + mark)).skip(1);
  }

  private static boolean isLater(String heading, String release) {
    return heading.equals("Unreleased")
        || Version.parse(heading).compareTo(Version.parse(release)) > 0;
  }

  /** A method may stand with its arguments, and a span may be wrapped. */
  private static Set<String> names(String step) {
    return NAME.matcher(step.replaceAll("(?s)```.*?```", "").replaceAll("\\s+", " "))
        .results()
        .map(span -> span.group().replace("`", "").replaceFirst("\\(.*\\)$", ""))
        .collect(Collectors.toSet());
  }
}
