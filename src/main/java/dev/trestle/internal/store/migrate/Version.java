package dev.trestle.internal.store.migrate;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A migration's place in the order. {@code 1}, {@code 001} and {@code 1.0} are one version. */
record Version(List<BigInteger> parts) implements Comparable<Version> {
  /** A file with no version runs before {@code 0000}. */
  static final Version FIRST = parse("-1");

  static final Version AFTER_FIRST = parse("-1.1");

  static Version parse(String text) {
    List<BigInteger> parts =
        new ArrayList<>(Stream.of(text.split("[._]")).map(BigInteger::new).toList());
    while (parts.size() > 1 && parts.get(parts.size() - 1).signum() == 0) {
      parts.remove(parts.size() - 1);
    }
    return new Version(List.copyOf(parts));
  }

  @Override
  public int compareTo(Version other) {
    return Arrays.compare(parts.toArray(BigInteger[]::new), other.parts.toArray(BigInteger[]::new));
  }

  @Override
  public String toString() {
    return parts.stream().map(BigInteger::toString).collect(Collectors.joining("."));
  }
}
