package dev.trestle.internal.feature.move;

import dev.trestle.internal.feature.Feature;
import java.util.List;

/** The command {@code db move}. */
public final class MoveFeature implements Feature {
  @Override
  public List<Class<?>> databaseCommands() {
    return List.of(MoveCommand.class);
  }
}
