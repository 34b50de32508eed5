package dev.trestle.internal.feature.csv;

import dev.trestle.internal.feature.Feature;
import java.util.List;

/** Import and export. Over HTTP, they share the paths of the generated routes. */
public final class CsvFeature implements Feature {
  @Override
  public List<Class<?>> commands() {
    return List.of(ImportCommand.class, ExportCommand.class);
  }
}
