package dev.trestle.internal.base.metrics;

import dev.trestle.internal.base.threads.Lazy;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.binder.jvm.JvmGcMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmThreadMetrics;
import io.micrometer.core.instrument.binder.system.FileDescriptorMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One application's meters. Every label comes from what is declared, never from a request.
 * Micrometer is loaded with the first measurement, which no answer waits for.
 */
public final class Metrics implements AutoCloseable {
  private static final Duration[] BUCKETS =
      IntStream.of(1, 5, 10, 25, 50, 100, 250, 500, 1_000, 2_500, 5_000, 10_000, 30_000)
          .mapToObj(Duration::ofMillis)
          .toArray(Duration[]::new);

  private record Answered(String method, String route, int status) {}

  private final Lazy<PrometheusMeterRegistry> registry =
      new Lazy<>(() -> new PrometheusMeterRegistry(PrometheusConfig.DEFAULT));
  private final Lazy<JvmGcMetrics> gauges = new Lazy<>(this::bindGauges);
  private final Map<Answered, Timer> requests = new ConcurrentHashMap<>();
  private final Map<List<String>, Timer> jobs = new ConcurrentHashMap<>();
  private final Map<List<String>, Supplier<Number>> values = new ConcurrentHashMap<>();
  private final Queue<Runnable> unbound = new ConcurrentLinkedQueue<>();

  public MeterRegistry registry() {
    return registry.get();
  }

  public void request(String method, String route, int status, long nanos) {
    requests
        .computeIfAbsent(new Answered(method, route, status), this::timer)
        .record(nanos, TimeUnit.NANOSECONDS);
  }

  public void job(String name, boolean succeeded, long nanos) {
    jobs.computeIfAbsent(
            List.of("name", name, "outcome", succeeded ? "succeeded" : "failed"),
            labels -> timer("trestle.job.attempts", labels.toArray(String[]::new)))
        .record(nanos, TimeUnit.NANOSECONDS);
  }

  public void cache(boolean hit) {
    registry().counter("trestle.cache.requests", "result", hit ? "hit" : "miss").increment();
  }

  /**
   * Declares a value that is read at each scrape, in the place of one with the same name and
   * labels.
   */
  public void gauge(String name, Supplier<Number> value, String... labels) {
    List<String> key = Stream.concat(Stream.of(name), Stream.of(labels)).toList();
    if (values.put(key, value) == null) {
      unbound.add(
          () ->
              Gauge.builder(name, () -> values.getOrDefault(key, () -> 0).get())
                  .tags(labels)
                  .register(registry()));
    }
  }

  public String scrape() {
    gauges.get();
    Stream.generate(unbound::poll).takeWhile(Objects::nonNull).forEach(Runnable::run);
    return registry.get().scrape();
  }

  @Override
  public void close() {
    gauges.ifMade().ifPresent(JvmGcMetrics::close);
    registry.ifMade().ifPresent(MeterRegistry::close);
  }

  private Timer timer(Answered of) {
    String status = Integer.toString(of.status);
    return timer("http.server.requests", "method", of.method, "route", of.route, "status", status);
  }

  private Timer timer(String name, String... labels) {
    return Timer.builder(name).tags(labels).serviceLevelObjectives(BUCKETS).register(registry());
  }

  private JvmGcMetrics bindGauges() {
    JvmGcMetrics collections = new JvmGcMetrics();
    List.of(
            collections,
            new JvmMemoryMetrics(),
            new JvmThreadMetrics(),
            new ProcessorMetrics(),
            new FileDescriptorMetrics(),
            new UptimeMetrics())
        .forEach(binder -> binder.bindTo(registry()));
    return collections;
  }
}
