package dev.trestle.internal.base.settings;

import java.math.BigInteger;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;

/** An address, or a range such as {@code 10.0.0.0/8}. */
public record Network(InetAddress address, int bits) {
  private static final Pattern LITERAL =
      Pattern.compile(
          "((25[0-5]|2[0-4]\\d|1?\\d?\\d)\\.){3}(25[0-5]|2[0-4]\\d|1?\\d?\\d)|\\[?\\p{XDigit}*:[\\p{XDigit}:.]+]?");

  static Network parse(String text) {
    String[] parts = text.split("/", 2);
    InetAddress address = literal(parts[0]).orElseThrow();
    int bits = parts.length == 1 ? address.getAddress().length * 8 : Integer.parseInt(parts[1]);
    return new Network(address, Objects.checkIndex(bits, address.getAddress().length * 8 + 1));
  }

  /** Never a name, so nothing is looked up. */
  public static Optional<InetAddress> literal(String text) {
    try {
      return LITERAL.matcher(text).matches()
          ? Optional.of(InetAddress.getByName(text))
          : Optional.empty();
    } catch (UnknownHostException e) {
      return Optional.empty();
    }
  }

  public boolean contains(InetAddress other) {
    int rest = address.getAddress().length * 8 - bits;
    return other.getClass() == address.getClass()
        && new BigInteger(1, other.getAddress())
            .shiftRight(rest)
            .equals(new BigInteger(1, address.getAddress()).shiftRight(rest));
  }

  @Override
  public String toString() {
    return address.getHostAddress() + "/" + bits;
  }
}
