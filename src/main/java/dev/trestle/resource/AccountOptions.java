package dev.trestle.resource;

import dev.trestle.internal.Internal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Table;
import org.jooq.TableField;

/**
 * Says all that {@code auth} in {@code db/api.yaml} can. A text may name variables, as {@code
 * ${GOOGLE_SECRET}}.
 *
 * @param <R> the record of the accounts' table
 */
public final class AccountOptions<R extends Record> {
  private final Map<String, Object> values = new LinkedHashMap<>();
  private final Map<String, Object> mail = new LinkedHashMap<>();
  private final Map<String, Object> providers = new LinkedHashMap<>();

  /** Use {@code app.accounts}. */
  @Internal
  public AccountOptions(Table<R> table) {
    values.put("table", table);
  }

  /** The column by which people sign in. By default, {@code email}. */
  public AccountOptions<R> login(TableField<R, ?> column) {
    return put("login", column.getName());
  }

  /** The column of the password's hash. By default, {@code password_hash}. */
  public AccountOptions<R> password(TableField<R, String> column) {
    return put("password", column.getName());
  }

  /** The column of an account's role, or of several. */
  public AccountOptions<R> role(TableField<R, ?> column) {
    return put("role", column.getName());
  }

  /** The column that is false for an account which may not sign in. */
  public AccountOptions<R> active(TableField<R, Boolean> column) {
    return put("active", column.getName());
  }

  /** Whether anybody may register. */
  public AccountOptions<R> register(boolean open) {
    return put("register", open);
  }

  /** The further columns that a registration may set. */
  public AccountOptions<R> registerFields(Field<?>... columns) {
    return put("registerFields", Stream.of(columns).map(Field::getName).toList());
  }

  /**
   * With false, the routes for passwords and sessions are not published, and your own use {@code
   * Accounts}.
   */
  public AccountOptions<R> routes(boolean published) {
    return put("routes", published);
  }

  /** Gives browsers their tokens as cookies too. */
  public AccountOptions<R> cookie() {
    return put("cookie", true);
  }

  /** Lets accounts make API keys. */
  public AccountOptions<R> keys() {
    return put("keys", true);
  }

  /** Mails links that reset a password. */
  public AccountOptions<R> mail() {
    return put("mail", mail);
  }

  /** Also mails links that confirm an address, which this column records. */
  public AccountOptions<R> verified(TableField<R, ?> column) {
    mail.put("verified", column.getName());
    return mail();
  }

  /** Lets nobody sign in before their address is confirmed. */
  public AccountOptions<R> requireVerified() {
    mail.put("requireVerified", true);
    return mail();
  }

  /** The page of your own to which a reset's link leads. */
  public AccountOptions<R> resetUrl(String url) {
    mail.put("resetUrl", url);
    return mail();
  }

  /** The page of your own to which a confirmation's link leads. */
  public AccountOptions<R> verifyUrl(String url) {
    mail.put("verifyUrl", url);
    return mail();
  }

  /** The pages to which a sign-in through a provider may come back. */
  public AccountOptions<R> redirects(String... urls) {
    return put("redirects", List.of(urls));
  }

  /** Adds a provider of OpenID Connect. */
  public AccountOptions<R> provider(
      String name, String issuer, String clientId, String clientSecret) {
    providers.put(
        name, Map.of("issuer", issuer, "clientId", clientId, "clientSecret", clientSecret));
    return put("providers", providers);
  }

  /**
   * Adds GitHub as a provider. The {@code url} is {@code https://github.com}, or that of your own
   * server.
   */
  public AccountOptions<R> gitHub(String name, String url, String clientId, String clientSecret) {
    providers.put(
        name,
        Map.of("kind", "github", "url", url, "clientId", clientId, "clientSecret", clientSecret));
    return put("providers", providers);
  }

  /** As the file would have them. */
  @Internal
  public Map<String, Object> values() {
    return values;
  }

  private AccountOptions<R> put(String key, Object value) {
    values.put(key, value);
    return this;
  }
}
