package dev.trestle.http;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * An error answer in the form of RFC 9457. Throw it from a handler, a hook or middleware.
 * Immutable.
 */
public final class Problem extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final int status;
  private final String code;
  private final transient Map<String, Object> members;
  private final transient Map<String, String> headers;

  private Problem(
      int status,
      String code,
      String detail,
      Map<String, Object> members,
      Map<String, String> headers) {
    super(detail, null, false, false);
    this.status = status;
    this.code = code;
    this.members = members;
    this.headers = headers;
  }

  /** A problem with a status from 400 to 599, a code for programs and a detail for people. */
  public static Problem of(int status, String code, String detail) {
    if (status < 400 || status > 599) {
      throw new IllegalArgumentException("A problem's status is from 400 to 599, not " + status);
    }
    return new Problem(status, code, detail, Map.of(), Map.of());
  }

  /** 403 {@code forbidden}. */
  public static Problem forbidden(String detail) {
    return of(403, "forbidden", detail);
  }

  /** 404 {@code not_found}. */
  public static Problem notFound(String detail) {
    return of(404, "not_found", detail);
  }

  /** 409 {@code conflict}. */
  public static Problem conflict(String detail) {
    return of(409, "conflict", detail);
  }

  /** Adds a member to the JSON, such as {@code details}. */
  public Problem with(String member, Object value) {
    Map<String, Object> more = new LinkedHashMap<>(members);
    more.put(member, value);
    return new Problem(status, code, detail(), Collections.unmodifiableMap(more), headers);
  }

  /** Adds a header to the answer. */
  public Problem header(String name, String value) {
    Map<String, String> more = new LinkedHashMap<>(headers);
    more.put(name, value);
    return new Problem(status, code, detail(), members, Collections.unmodifiableMap(more));
  }

  /** The HTTP status. */
  public int status() {
    return status;
  }

  /** The code, such as {@code not_found}. */
  public String code() {
    return code;
  }

  /** The sentence for people. */
  public String detail() {
    return String.valueOf(getMessage());
  }

  /** The members that {@link #with} added. */
  public Map<String, Object> members() {
    return members;
  }

  /** The headers that {@link #header} added. */
  public Map<String, String> headers() {
    return headers;
  }
}
