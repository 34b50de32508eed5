package dev.trestle.internal.server.routing;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.store.pool.Requester;
import java.io.IOException;
import java.net.SocketException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;
import org.eclipse.jetty.io.EndPoint;

/** A request as the database's pool sees it. */
public record HttpRequester(Exchange exchange) implements Requester {
  @Override
  public String payer() {
    Identity caller = exchange.caller();
    return caller.subject() != null
        ? "account " + caller.subject()
        : caller.isAdmin()
            ? "admin"
            : "address " + ClientAddresses.subscriber(exchange.clientAddress());
  }

  @Override
  public String target() {
    return exchange.request().getRequestURI();
  }

  @Override
  public boolean isSafe() {
    return exchange.request().getMethod().equals("GET")
        || exchange.request().getMethod().equals("HEAD");
  }

  /**
   * Jetty reads nothing while a request is at work, and a read here could take the start of the
   * next one. But a socket that is ready with nothing to read has been closed.
   */
  @Override
  public boolean hasLeft() {
    ServletContextRequest request =
        ServletContextRequest.getServletContextRequest(exchange.request());
    EndPoint socket = request.getServletChannel().getEndPoint();
    if (!request.getConnectionMetaData().getProtocol().startsWith("HTTP/1")
        || !(socket.getTransport() instanceof SocketChannel channel)) {
      return !socket.isOpen();
    }
    try (Selector selector = Selector.open()) {
      channel.register(selector, SelectionKey.OP_READ);
      return selector.selectNow() > 0 && channel.socket().getInputStream().available() == 0;
    } catch (IOException e) {
      return !socket.isOpen() || e instanceof SocketException;
    }
  }
}
