package dev.trestle.internal.server;

import dev.trestle.http.Call;
import dev.trestle.internal.server.routing.Exchange;
import io.javalin.config.JavalinState;
import io.javalin.config.Key;
import io.javalin.http.Context;
import io.javalin.http.servlet.JavalinServletContext;
import io.javalin.http.servlet.Task;
import io.javalin.plugin.Plugin;
import java.util.function.Consumer;
import java.util.function.Function;
import kotlin.Unit;

/** Adds Trestle's routes to a Javalin application: the standalone server, or somebody else's. */
public final class TrestlePlugin extends Plugin<Void> {
  private static final Key<Pipeline> PIPELINE = new Key<>("trestle");

  private final Consumer<JavalinState> configure;
  private final Function<JavalinState, Pipeline> start;
  private final Runnable stop;

  /**
   * {@code configure} runs when it is registered, and {@code start} once the whole configuration
   * has.
   */
  public TrestlePlugin(
      Consumer<JavalinState> configure, Function<JavalinState, Pipeline> start, Runnable stop) {
    this.stop = stop;
    this.configure = configure;
    this.start = start;
  }

  public static Call call(Context context) {
    Pipeline pipeline;
    try {
      pipeline = context.appData(PIPELINE);
    } catch (IllegalStateException e) {
      throw new IllegalStateException(
          "This Javalin application has no Trestle. Add config.registerPlugin(Trestle.plugin(...)).",
          e);
    }
    Exchange exchange = pipeline.exchangeOf(context);
    exchange.identify();
    return exchange;
  }

  /** Runs the action after the request's handlers, whatever they throw. */
  public static void beforeAnswer(Context context, Runnable action) {
    ((JavalinServletContext) context)
        .getTasks()
        .addLast(
            new Task(
                false,
                () -> {
                  action.run();
                  return Unit.INSTANCE;
                }));
  }

  @Override
  public void onInitialize(JavalinState state) {
    configure.accept(state);
  }

  @Override
  public void onStart(JavalinState state) {
    Pipeline pipeline = start.apply(state);
    JavalinRouter router = new JavalinRouter(state, pipeline);
    try {
      pipeline.requireOfEachVersion(router::requireNoCollision);
    } catch (RuntimeException e) {
      stop.run();
      throw e;
    }
    state.internalRouter = router;
    state.appData(PIPELINE, pipeline);
    state.events.serverStopping(pipeline::closeStreams);
    state.events.serverStopped(stop::run);
    state.events.serverStartFailed(stop::run);
  }
}
