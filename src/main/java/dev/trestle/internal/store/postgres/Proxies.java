package dev.trestle.internal.store.postgres;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import org.jspecify.annotations.Nullable;

/** Objects that pass their calls on to another, with something done around them. */
public final class Proxies {
  /** The call on the target. */
  public interface Call {
    @Nullable Object run() throws Throwable;
  }

  /** Runs in the place of each call. */
  public interface Interceptor {
    @Nullable Object intercept(Method method, @Nullable Object firstArgument, Call call)
        throws Throwable;
  }

  private Proxies() {}

  public static <T> T of(Class<T> type, Object target, Interceptor interceptor) {
    InvocationHandler handler =
        (self, method, arguments) -> {
          Object first = arguments == null ? null : arguments[0];
          if (method.getName().equals("equals")) {
            return self == first;
          }
          return interceptor.intercept(
              method,
              first,
              () -> {
                try {
                  return method.invoke(target, arguments);
                } catch (InvocationTargetException e) {
                  throw e.getTargetException();
                }
              });
        };
    return type.cast(
        Proxy.newProxyInstance(Proxies.class.getClassLoader(), new Class<?>[] {type}, handler));
  }
}
