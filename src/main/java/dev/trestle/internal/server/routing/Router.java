package dev.trestle.internal.server.routing;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.text.Percent;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Finds a path's route. It is our own because Javalin's routes are not made to be replaced while it
 * runs, and a reload replaces them all at once. Javalin also tries routes one by one, whereas in
 * this tree of segments a thousand tables cost what one does. It works on the path as it was sent,
 * in which a key may hold an encoded slash or comma.
 */
public final class Router {
  /** A route, and the still encoded segments that stood for its parameters. */
  public record Match(Endpoint endpoint, List<String> parameters) {
    /** The decoded segments, by the names that the route's path gives them. */
    Map<String, String> byName() {
      Map<String, String> values = new LinkedHashMap<>();
      for (String part : segments(endpoint.path())) {
        if (part.startsWith("{")) {
          values.put(part.replaceAll("^\\{|\\*?}$", ""), decode(parameters.get(values.size())));
        }
      }
      return values;
    }
  }

  private static final class Branch {
    final Map<String, Branch> literals = new HashMap<>(2);
    final Map<String, Endpoint> methods = new LinkedHashMap<>(2);
    @Nullable Branch parameter;
    @Nullable Branch rest;
  }

  private final Branch root = new Branch();
  private final Collection<Endpoint> endpoints;

  private final @Nullable Endpoint fallback;

  public Router(Collection<Endpoint> endpoints) {
    this(endpoints, null);
  }

  /** The {@code fallback} answers a GET whose path begins as no route does. */
  public Router(Collection<Endpoint> endpoints, @Nullable Endpoint fallback) {
    this.fallback = fallback;
    this.endpoints = endpoints;
    endpoints.forEach(this::add);
  }

  /**
   * Prefers literal segments to parameters.
   *
   * @throws Problem 404, or 405 with the methods that are allowed
   */
  public Match find(String method, String path) {
    List<String> segments = segments(path);
    List<String> parameters = new ArrayList<>(2);
    Set<String> allowed = new TreeSet<>();
    Endpoint endpoint =
        find(root, segments, 0, method.equals("HEAD") ? "GET" : method, parameters, allowed);
    if (endpoint != null) {
      return new Match(endpoint, parameters);
    }
    if (allowed.isEmpty()) {
      if (fallback != null
          && method.matches("GET|HEAD")
          && !segments.isEmpty()
          && !root.literals.containsKey(decode(segments.get(0)))) {
        return new Match(fallback, List.of(path));
      }
      throw nothingHere();
    }
    if (allowed.contains("GET")) {
      allowed.add("HEAD");
    }
    String list = String.join(", ", allowed);
    throw Problem.of(405, "method_not_allowed", "This path takes " + list + ".")
        .header("Allow", list);
  }

  /** Null unless a route other than the fallback takes the request. */
  public @Nullable Endpoint lookUp(String method, String path) {
    try {
      decode(path);
      return find(
          root,
          segments(path),
          0,
          method.equals("HEAD") ? "GET" : method,
          new ArrayList<>(2),
          new HashSet<>(0));
    } catch (Problem malformed) {
      return null;
    }
  }

  public Collection<Endpoint> endpoints() {
    return endpoints;
  }

  public static Problem nothingHere() {
    return Problem.notFound("There is nothing at this path.");
  }

  private void add(Endpoint endpoint) {
    Branch at = root;
    for (String segment : segments(endpoint.path())) {
      if (segment.endsWith("*}")) {
        at.rest = at.rest == null ? new Branch() : at.rest;
        at = at.rest;
      } else if (segment.startsWith("{")) {
        at.parameter = at.parameter == null ? new Branch() : at.parameter;
        at = at.parameter;
      } else {
        at = at.literals.computeIfAbsent(decode(segment), unused -> new Branch());
      }
    }
    at.methods.put(endpoint.method(), endpoint);
  }

  private static @Nullable Endpoint find(
      Branch at,
      List<String> segments,
      int depth,
      String method,
      List<String> parameters,
      Set<String> allowed) {
    if (depth == segments.size()) {
      Endpoint endpoint = at.methods.get(method);
      if (endpoint == null) {
        allowed.addAll(at.methods.keySet());
      }
      return endpoint;
    }
    Branch literal = at.literals.isEmpty() ? null : at.literals.get(decode(segments.get(depth)));
    Endpoint found =
        literal == null ? null : find(literal, segments, depth + 1, method, parameters, allowed);
    if (found == null && at.parameter != null) {
      found = find(at.parameter, segments, depth + 1, method, parameters, allowed);
      if (found != null) {
        parameters.add(0, segments.get(depth));
      }
    }
    if (found == null && at.rest != null) {
      found = find(at.rest, segments, segments.size(), method, parameters, allowed);
      if (found != null) {
        parameters.add(0, String.join("/", segments.subList(depth, segments.size())));
      }
    }
    return found;
  }

  private static List<String> segments(String path) {
    List<String> segments = new ArrayList<>(4);
    int start = 1;
    while (start < path.length()) {
      int slash = path.indexOf('/', start);
      int end = slash < 0 ? path.length() : slash;
      segments.add(path.substring(start, end));
      start = end + 1;
    }
    return segments;
  }

  public static String decode(String segment) {
    try {
      return Percent.decode(segment);
    } catch (IllegalArgumentException e) {
      throw Problems.malformed("The path " + e.getMessage() + ".");
    }
  }
}
