package dev.trestle.internal.feature.accounts.model;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.execute.Changes;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.validation.Violation;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The user's own table of accounts. */
public final class AccountTable {
  /** How long a change made elsewhere can go unnoticed. */
  private static final Duration TRUSTED_FOR = Duration.ofSeconds(5);

  public final ApiResource resource;
  public final ApiField login;
  public final ApiField password;
  public final Optional<ApiField> role;
  public final Optional<ApiField> verified;
  private final ApiField key;
  private final boolean selfChosenLogin;
  private final Changes changes;

  private final Optional<ApiField> active;
  private final String isActive;
  private final List<ApiField> switches;
  private final List<ApiField> ofCaller;
  private final Database database;
  private final Clock clock;
  private final Lazy<List<String>> foreignHashes = new Lazy<>(this::readForeignHashes);
  private final LoadingCache<String, Optional<Account>> recent;

  /** {@code ofCaller} are the columns that rules and policies use. */
  public AccountTable(
      AuthSpec spec, RowStore rows, List<ApiField> ofCaller, Database database, Clock clock) {
    resource = spec.resourceIn(rows.model());
    this.ofCaller = ofCaller;
    if (resource.key().size() != 1) {
      throw spec.name("table").fault("the account table needs a visible key of one column.");
    }
    key = resource.key().get(0);
    login = column(spec.name("login"));
    for (DeclaredName name : spec.registerFields) {
      if (resource.files().written().contains(column(name))) {
        throw name.fault(
            name.name()
                + " holds a file, and nobody has uploaded one before they register. Take it out of registerFields.");
      }
    }
    password = column(spec.name("password"));
    role = Optional.ofNullable(spec.names.get("role")).map(this::column);
    active = Optional.ofNullable(spec.names.get("active")).map(this::column);
    if (active.isPresent() && !active.get().type().is("bool")) {
      throw spec.name("active").fault("the active column must be a boolean.");
    }
    isActive =
        active.map(AccountTable::name).orElse("true")
            + (spec.supabase ? " and " + SupabaseUsers.IS_ACTIVE : "");
    switches =
        Stream.concat(
                active.stream(),
                resource
                    .columns(spec.supabase ? List.of(SupabaseUsers.BANNED) : List.of())
                    .stream())
            .toList();
    verified = spec.verifiedColumn().map(this::verifiedColumn);
    selfChosenLogin = spec.register && !spec.supabase;
    changes = rows.changes();
    this.database = database;
    this.clock = clock;
    recent = shortLivedCache(clock, this::byId);
    changes.listen(
        (written, operation) -> {
          if (written == resource && operation != Operation.CREATE) {
            recent.invalidateAll();
          }
        });
  }

  public static <K, V> LoadingCache<K, V> shortLivedCache(Clock clock, Function<K, V> reader) {
    return Caffeine.newBuilder()
        .maximumSize(20_000)
        .expireAfterWrite(TRUSTED_FOR)
        .ticker(() -> TimeUnit.MILLISECONDS.toNanos(clock.millis()))
        .build(reader::apply);
  }

  /** Whether a write has switched the account off or on. */
  public boolean isSwitched(StoredRow before, StoredRow after) {
    return switches.stream()
        .anyMatch(field -> !Objects.equals(before.text(field), after.text(field)));
  }

  public ApiField column(DeclaredName name) {
    ApiField field = resource.column(name.name());
    if (field == null) {
      throw name.unknown(
          "column of " + resource + " named",
          resource.table().columns().stream().map(Column::name).toList());
    }
    return field;
  }

  public Optional<Account> recent(String id) {
    return recent.get(id);
  }

  public Optional<Account> byId(String id) {
    String typed = Sql.idAs(key.codec(), id);
    return typed == null ? Optional.empty() : find(isValue(key) + " limit 1", List.of(typed));
  }

  /** Where logins differ only in case, the exact one wins, and then the oldest. */
  public Optional<Account> byLogin(String text) {
    return find(
        isLogin() + " order by " + name(login) + "::text = ? desc, " + name(key) + " limit 1",
        List.of(text, text));
  }

  /**
   * Refuses a login that was just written, if another account has it in any case. Logins share 256
   * locks, so that an import does not run out of them.
   */
  public void requireOwnLogin(Account account) {
    database.query(
        "select pg_advisory_xact_lock(hashtext('trestle logins'), hashtext(lower(?)) & 255)",
        List.of(account.login()),
        ResultSet::next);
    String others = isLogin() + " and not " + isValue(key) + " limit 1";
    if (find(others, List.of(account.login(), account.id())).isPresent()) {
      throw loginTaken();
    }
  }

  /** One hash for each algorithm and cost but Trestle's own, as of the first sign-in. */
  public List<String> foreignHashes() {
    return foreignHashes.get();
  }

  public Problem loginTaken() {
    return Problem.conflict("There is an account with this " + login + ".")
        .with(
            "details",
            List.of(new Violation("body." + login, "not_unique", "is already taken", null)));
  }

  /** The SQL for each account's id, login and hash, as the texts that {@link Account} holds. */
  public String credentialsQuery() {
    return Stream.of(key, login, password)
        .map(field -> "concat(" + name(field) + ")")
        .collect(Collectors.joining(", ", "select ", " from " + table()));
  }

  /** Does nothing if the hash has changed since the account was read. */
  public boolean replaceHash(Account account, String hash) {
    String sql =
        "update "
            + table()
            + " set "
            + name(password)
            + " = ? where "
            + isValue(key)
            + " and "
            + name(password)
            + " is not distinct from ? returning 1";
    boolean replaced =
        database.query(sql, Arrays.asList(hash, account.id(), account.hash()), ResultSet::next);
    database.writes().to(table(), Operation.UPDATE);
    forget(account.id());
    return replaced;
  }

  /** Call it only where the table has a column for that. */
  public void markVerified(Account account) {
    ApiField field = verified.orElseThrow();
    database.update(
        "update " + table() + " set " + name(field) + " = ? where " + isValue(key),
        List.of(field.type().is("bool") ? "t" : clock.instant().toString(), account.id()));
    changes.wrote(resource, Operation.UPDATE);
  }

  /**
   * Keeps others from taking this login until the transaction ends. The table's own index may tell
   * cases apart.
   */
  public void lockLogin(String text) {
    database.query(
        "select pg_advisory_xact_lock(hashtextextended(lower(?), 0))",
        List.of(text),
        ResultSet::next);
  }

  /**
   * The account as it is once nobody else can change what signs it in, until the transaction ends.
   */
  public Optional<Account> locked(String id) {
    String typed = Sql.idAs(key.codec(), id);
    return typed == null
        ? Optional.empty()
        : find(isValue(key) + " limit 1 for no key update", List.of(typed));
  }

  public void forget(String id) {
    database.afterCommit(() -> recent.invalidate(id));
  }

  private Optional<Account> find(String condition, List<@Nullable String> values) {
    String columns =
        Stream.concat(
                Stream.of(
                    name(key),
                    name(password),
                    role.map(AccountTable::name).orElse("null"),
                    isActive,
                    name(login),
                    verified
                        .map(field -> name(field) + (field.type().is("bool") ? "" : " is not null"))
                        .orElse("false")),
                ofCaller.stream().map(AccountTable::name))
            .collect(Collectors.joining(", "));
    String sql = "select " + columns + " from " + table() + " where " + condition;
    return database.retrying(() -> database.query(sql, values, this::account));
  }

  private Optional<Account> account(ResultSet row) throws SQLException {
    if (!row.next()) {
      return Optional.empty();
    }
    String text = row.getString(3);
    Set<String> roles = text == null ? Set.of() : Roles.of(role.orElseThrow().codec().toJson(text));
    ObjectNode columns = Json.object();
    for (int i = 0; i < ofCaller.size(); i++) {
      ApiField field = ofCaller.get(i);
      boolean ofLogin =
          field.equals(login) || field.column().sources().contains(login.column().name());
      // Anybody can register with an address that is not theirs.
      String value = ofLogin && selfChosenLogin && !row.getBoolean(6) ? null : row.getString(7 + i);
      columns.set(field.column().name(), value == null ? null : field.codec().toJson(value));
    }
    return Optional.of(
        new Account(
            row.getString(1),
            Objects.requireNonNullElse(row.getString(5), ""),
            row.getString(2),
            roles,
            row.getBoolean(4),
            row.getBoolean(6),
            columns));
  }

  private ApiField verifiedColumn(DeclaredName name) {
    ApiField field = column(name);
    if (!field.type().is("bool")
        && (!field.type().is("timestamptz", "timestamp") || field.column().notNull())) {
      throw name.fault("the verified column must be a boolean, or a timestamp that may be null.");
    }
    return field;
  }

  private String table() {
    return resource.table().name().sql();
  }

  private List<String> readForeignHashes() {
    String sql =
        "select min(hash) from (select "
            + name(password)
            + "::text collate \"C\" from "
            + table()
            + ") hashes (hash)"
            + " where not starts_with(hash, ?) and hash ~ ? group by substring(hash, ?::text)";
    String kind = PasswordHashes.KIND.pattern();
    return database.query(
        sql,
        List.of(PasswordHashes.CURRENT, kind, kind),
        rows -> {
          List<String> hashes = new ArrayList<>();
          while (rows.next()) {
            hashes.add(rows.getString(1));
          }
          return hashes;
        });
  }

  private String isLogin() {
    return login.type().name().equals("citext")
        ? isValue(login)
        : "lower(" + name(login) + "::text) = lower(?)";
  }

  private static String isValue(ApiField field) {
    return name(field) + " " + field.type().operator("=") + " ?";
  }

  private static String name(ApiField field) {
    return Names.quote(field.column().name());
  }
}
