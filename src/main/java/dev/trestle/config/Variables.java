package dev.trestle.config;

import dev.trestle.config.ConfigLoader.Lookup;
import dev.trestle.config.ConfigLoader.Missing;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * The environment over the file. A value in the file is expanded when it is asked for, so another
 * program's lines in the same file cannot stop a load.
 */
final class Variables {
  private static final int MAX_LENGTH = 1 << 20;
  private static final int MAX_DEPTH = 100;

  record Text(String variable, String value, String origin) {}

  private final Environment environment;
  private final Map<String, DotEnv.Value> file;
  private final Lookup lookup;
  private final Missing missing;
  private final Map<String, String> expanded = new HashMap<>();

  Variables(
      Environment environment, Map<String, DotEnv.Value> file, Lookup lookup, Missing missing) {
    this.environment = environment;
    this.file = file;
    this.lookup = lookup;
    this.missing = missing;
  }

  /** An empty variable in the environment hides the file's, which is how one is switched off. */
  Optional<Text> first(List<String> names, boolean secret) {
    for (String name : names) {
      String value = environment.get(name).orElse("");
      if (!value.isEmpty()) {
        return Optional.of(new Text(name, value, "environment"));
      }
    }
    for (String name : names) {
      DotEnv.Value line = file.get(name);
      if (line != null && environment.get(name).isEmpty()) {
        String value = expand(line, new ArrayList<>(), secret);
        if (!value.isEmpty()) {
          return Optional.of(new Text(name, value, line.origin()));
        }
      }
    }
    return Optional.empty();
  }

  private String expand(DotEnv.Value value, List<String> path, boolean secret) {
    String known = expanded.get(value.name());
    if (known != null) {
      return known;
    }
    boolean cycle = path.contains(value.name());
    path.add(value.name());
    if (cycle) {
      throw value.fault("its references form a cycle: " + String.join(" -> ", path));
    }
    if (path.size() > MAX_DEPTH) {
      throw value.fault("its references nest deeper than " + MAX_DEPTH);
    }
    StringBuilder text = new StringBuilder();
    for (DotEnv.Part part : value.parts()) {
      text.append(
          part instanceof DotEnv.Reference reference
              ? follow(value, reference, path, secret)
              : part.written());
      if (text.length() > MAX_LENGTH) {
        throw value.fault("it expands to more than 1 MB");
      }
    }
    path.remove(path.size() - 1);
    expanded.put(value.name(), text.toString());
    return text.toString();
  }

  private String follow(
      DotEnv.Value from, DotEnv.Reference reference, List<String> path, boolean secret) {
    Supplier<Optional<String>> inEnvironment = () -> environment.get(reference.name());
    Supplier<Optional<String>> inFile =
        () ->
            Optional.ofNullable(file.get(reference.name()))
                .map(value -> expand(value, path, secret));
    Optional<String> found =
        switch (lookup) {
          case ENV_FIRST -> inEnvironment.get().or(inFile);
          case FILE_FIRST -> inFile.get().or(inEnvironment);
          case FILE_ONLY -> inFile.get();
          case ENV_ONLY -> inEnvironment.get();
        };
    String fallback = reference.fallback();
    if (fallback != null) {
      return found.filter(text -> !text.isEmpty()).orElse(fallback);
    }
    return found.orElseGet(
        () ->
            switch (missing) {
              case KEEP -> reference.written();
              case EMPTY -> "";
              case ERROR -> throw from.fault(unknown(reference, secret));
            });
  }

  /** In {@code pa$sword}, what looks like a name is part of the secret. */
  private static String unknown(DotEnv.Reference reference, boolean secret) {
    boolean braced = reference.written().startsWith("${");
    String name = secret && !braced ? "a name after its $" : reference.written();
    return "it refers to "
        + name
        + ", which is not set. Set it, or keep the dollar with \\$ or single quotes";
  }
}
