package dev.trestle.internal.server.routing;

import dev.trestle.internal.base.settings.Network;
import jakarta.servlet.http.HttpServletRequest;
import java.net.InetAddress;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** Finds a request's address. Only a trusted proxy's word is taken for it. */
public record ClientAddresses(List<Network> trusted) {
  /**
   * Each proxy appends the address that it saw, so the list is read from its end, while it is
   * trusted.
   */
  public InetAddress of(HttpServletRequest request) {
    InetAddress client =
        Network.literal(request.getRemoteAddr().replaceFirst("%.*?(]?)$", "$1"))
            .orElse(InetAddress.getLoopbackAddress());
    if (!isTrusted(client)) {
      return client;
    }
    String[] hops =
        String.join(",", Collections.list(request.getHeaders("X-Forwarded-For"))).split(",", -1);
    for (int i = hops.length - 1; i >= 0 && isTrusted(client); i--) {
      Optional<InetAddress> hop =
          Network.literal(hops[i].strip().replaceFirst("^([\\d.]+|\\[.*]):\\d+$", "$1"));
      if (hop.isEmpty()) {
        break;
      }
      client = hop.get();
    }
    return client;
  }

  /** One subscriber has a whole /64 of IPv6. */
  public static String subscriber(InetAddress client) {
    byte[] address = client.getAddress();
    return HexFormat.of().formatHex(address, 0, Math.min(address.length, 8));
  }

  /** Tells senders apart before they are identified, and quickly. Two may have the same number. */
  public int senderOf(HttpServletRequest request) {
    return Objects.hash(
        trusted.isEmpty() ? request.getRemoteAddr() : of(request),
        request.getHeader("Authorization"));
  }

  private boolean isTrusted(InetAddress address) {
    return trusted.stream().anyMatch(network -> network.contains(address));
  }
}
