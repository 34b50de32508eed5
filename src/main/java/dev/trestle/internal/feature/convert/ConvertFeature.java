package dev.trestle.internal.feature.convert;

import dev.trestle.internal.feature.Feature;
import java.util.List;

/** The command {@code convert}. */
public final class ConvertFeature implements Feature {
  @Override
  public List<Class<?>> commands() {
    return List.of(ConvertCommand.class);
  }
}
