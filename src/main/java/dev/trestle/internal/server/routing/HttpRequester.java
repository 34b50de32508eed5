package dev.trestle.internal.server.routing;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.store.pool.Requester;
import java.io.IOException;
import java.net.SocketException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.function.Supplier;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;
import org.eclipse.jetty.io.EndPoint;

/** A request as the database's pool sees it. */
public record HttpRequester(Supplier<Exchange> call) implements Requester {
  public HttpRequester(Exchange exchange) {
    this(() -> exchange);
  }

  @Override
  public String payer() {
    Identity caller = call.get().caller();
    return caller.subject() != null
        ? "account " + caller.subject()
        : caller.isAdmin()
            ? "admin"
            : "address " + ClientAddresses.subscriber(call.get().clientAddress());
  }

  @Override
  public String claims() {
    return call.get().caller().claimsAs(null);
  }

  @Override
  public String target() {
    return call.get().request().getRequestURI();
  }

  @Override
  public boolean isSafe() {
    return call.get().request().getMethod().equals("GET")
        || call.get().request().getMethod().equals("HEAD");
  }

  /**
   * Jetty reads nothing while a request is at work, and a read here could take the start of the
   * next one. But a socket that is ready with nothing to read has been closed.
   */
  @Override
  public boolean hasLeft() {
    ServletContextRequest request =
        ServletContextRequest.getServletContextRequest(call.get().request());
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
