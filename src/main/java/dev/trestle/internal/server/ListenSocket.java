package dev.trestle.internal.server;

import dev.trestle.config.Config;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetSocketAddress;
import java.net.StandardProtocolFamily;
import java.net.URI;
import java.nio.channels.ServerSocketChannel;

/**
 * The listening socket. It is taken first, so that a port in use stops the start before anything
 * else runs.
 */
public record ListenSocket(ServerSocketChannel channel, InetSocketAddress address)
    implements AutoCloseable {
  private static final int BACKLOG = 4096;

  public static ListenSocket bind(Config config) {
    String host = config.get(ServerSettings.ADDRESS);
    int port = config.get(ServerSettings.PORT);
    InetSocketAddress wanted = new InetSocketAddress(host, port);
    if (wanted.isUnresolved()) {
      throw new StartupException(
          "API_LISTEN_ADDRESS " + host + " is not an address. Use 127.0.0.1, or 0.0.0.0 for all.");
    }
    try {
      ServerSocketChannel channel =
          ServerSocketChannel.open(
              wanted.getAddress() instanceof Inet4Address
                  ? StandardProtocolFamily.INET
                  : StandardProtocolFamily.INET6);
      try {
        return new ListenSocket(
            channel.bind(wanted, BACKLOG), (InetSocketAddress) channel.getLocalAddress());
      } catch (IOException e) {
        channel.close();
        throw e;
      }
    } catch (IOException e) {
      throw new StartupException(
          "Cannot listen on "
              + host
              + " port "
              + port
              + ": "
              + e.getMessage()
              + ". Choose another port with --port or PORT, or stop what uses it.",
          e);
    }
  }

  public boolean isLoopback() {
    return address.getAddress().isLoopbackAddress();
  }

  public URI url() {
    String host =
        address.getAddress().isAnyLocalAddress()
            ? "localhost"
            : address.getAddress().getHostAddress();
    return URI.create(
        "http://" + (host.contains(":") ? "[" + host + "]" : host) + ":" + address.getPort());
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
