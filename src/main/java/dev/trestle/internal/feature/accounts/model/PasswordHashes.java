package dev.trestle.internal.feature.accounts.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.password4j.Argon2Function;
import com.password4j.BcryptFunction;
import com.password4j.types.Argon2;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.store.postgres.DataDir;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Argon2id with OWASP's parameters. A hash takes 19 MB, so only a few run at once, and the rest
 * wait briefly.
 */
public final class PasswordHashes {
  /** The start of a hash, with its algorithm and cost. PostgreSQL reads this pattern too. */
  static final Pattern KIND =
      Pattern.compile("^\\$(?:2[aby]|argon2[id]+(?:\\$v=\\d+)?)\\$[^$]+\\$");

  static final String CURRENT = "$argon2id$v=19$m=19456,t=2,p=1$";
  private static final Pattern HASH = Pattern.compile("\\$(argon2(id|i|d)|2[aby])\\$");
  private static final String NOBODYS = CURRENT + "A".repeat(22) + "$" + "A".repeat(43);
  private static final Semaphore HASHING =
      new Semaphore(Math.min(2, Runtime.getRuntime().availableProcessors()), true);
  private static final Duration PATIENCE = Duration.ofSeconds(5);

  private static final long MEMORY = 19_456L << 10;

  private PasswordHashes() {}

  public static String hash(String password) {
    return inTurn(
        () ->
            Argon2Function.getInstance(19_456, 2, 1, 32, Argon2.ID, 19)
                .hash(
                    password.getBytes(UTF_8),
                    DataDir.randomToken().substring(0, 22).getBytes(UTF_8))
                .getResult());
  }

  /**
   * A refusal costs the same for every account, and with no hash to compare with: it checks one
   * hash of each kind. {@code gate} runs when the turn has come, and may refuse it.
   *
   * @param foreign one stored hash for each algorithm and cost but the current one
   */
  public static boolean matches(
      String password, @Nullable String stored, List<String> foreign, Runnable gate) {
    String hash = stored != null && isHash(stored) ? stored : NOBODYS;
    return inTurn(
        () -> {
          gate.run();
          if (check(password, hash)) {
            return true;
          }
          decoys(hash, foreign).forEach(decoy -> check(password, decoy));
          return false;
        });
  }

  /** The hashes that a refusal checks after this one. */
  public static List<String> decoys(String hash, List<String> foreign) {
    return Stream.concat(Stream.of(NOBODYS), foreign.stream())
        .filter(other -> !kind(other).equals(kind(hash)))
        .toList();
  }

  private static String kind(String hash) {
    Matcher kind = KIND.matcher(hash);
    return kind.find() ? kind.group() : "";
  }

  private static boolean check(String password, String hash) {
    try {
      return hash.startsWith("$2")
          ? BcryptFunction.getInstanceFromHash(hash).check(password, hash)
          : Argon2Function.getInstanceFromHash(hash).check(password, hash);
    } catch (RuntimeException damagedHash) {
      return false;
    }
  }

  /** False for a placeholder, such as the empty text of an account that has no password. */
  static boolean isHash(@Nullable String stored) {
    return stored != null && HASH.matcher(stored).lookingAt();
  }

  public static boolean isOutdated(String hash) {
    return !hash.startsWith("$argon2id$");
  }

  private static <T> T inTurn(Supplier<T> work) {
    if (!Threads.acquire(HASHING, 1, PATIENCE)) {
      throw Problems.unavailable(
          Thread.currentThread().isInterrupted()
              ? "The server is shutting down."
              : "Too many passwords are being checked at once.");
    }
    try (Allowance allowance = Allowance.open()) {
      allowance.take(Math.min(MEMORY, MemoryBudget.LIMIT / 2));
      return work.get();
    } finally {
      HASHING.release();
    }
  }

  /** A hash that no password matches, and that costs as much to try as any other. */
  public static String unusable() {
    return CURRENT
        + DataDir.randomToken().substring(0, 21).replaceAll("[_-]", "A")
        + "A$"
        + "A".repeat(43);
  }
}
