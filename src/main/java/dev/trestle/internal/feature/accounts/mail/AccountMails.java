package dev.trestle.internal.feature.accounts.mail;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.feature.accounts.tokens.OneTimeTokens;
import dev.trestle.service.Mail;
import dev.trestle.service.Mailer;
import dev.trestle.service.Services;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validation;
import dev.trestle.worker.Delivery;
import dev.trestle.worker.Job;
import dev.trestle.worker.Jobs;
import dev.trestle.worker.Queue;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The job that sends a mail about an account. It looks the account up, so a request takes the same
 * time for every address. It makes the token too, so none is in the queue or its history.
 */
public record AccountMails(
    MailTexts texts,
    Map<String, String> pages,
    String title,
    AccountTable table,
    OneTimeTokens tokens,
    Node node)
    implements Queue.Handler<AccountMails.Order> {
  public static final Queue<Order> QUEUE =
      Queue.of("account-mail", Order.class).retries(9).timeout(Duration.ofMinutes(3));

  /** Between two like mails to one address. */
  private static final Duration PAUSE = Duration.ofMinutes(1);

  /**
   * The payload of a job.
   *
   * @param mark for a change of address, that of the password which was given for it
   */
  public record Order(
      MailTexts.Kind kind, String login, @Nullable String newLogin, @Nullable String mark) {
    public static Order of(MailTexts.Kind kind, String login) {
      return new Order(kind, login, null, null);
    }

    public void enqueue(Services services) {
      services.service(Jobs.class).enqueue(QUEUE, this, Delivery.NOW);
    }
  }

  @Override
  public void run(Order order, Job job) {

    Optional<Mail> mail =
        order.kind == MailTexts.Kind.CHANGED
            ? Optional.of(order.login)
                .filter(AccountMails::isAddress)
                .map(old -> mail(order, old, old, ""))
            : node.database()
                .atomically(
                    () ->
                        table
                            .byLogin(order.login)
                            .flatMap(account -> table.locked(account.id()))
                            .filter(account -> isDue(order, account))
                            .flatMap(account -> withLink(order, account, job.id())));
    mail.ifPresent(job.service(Mailer.class)::send);
    job.result(Map.of("sent", mail.isPresent()));
  }

  private boolean isDue(Order order, Account account) {
    return account.active()
        && switch (order.kind) {
          case VERIFY -> !account.verified();
          case CHANGE ->
              account.passwordMark().equals(order.mark)
                  && table
                      .byLogin(Objects.requireNonNull(order.newLogin))
                      .filter(other -> !other.id().equals(account.id()))
                      .isEmpty();
          default -> true;
        };
  }

  /** It goes to the stored address, and never to the spelling that was typed. */
  private Optional<Mail> withLink(Order order, Account account, long job) {
    OneTimeTokens.Purpose purpose = OneTimeTokens.Purpose.valueOf(order.kind.name());
    String recipient = Objects.requireNonNullElse(order.newLogin, account.login());
    if (!isAddress(recipient) || tokens.isRecent(purpose, account, recipient, job, PAUSE)) {
      return Optional.empty();
    }
    if (purpose == OneTimeTokens.Purpose.CHANGE) {
      // The one before may have gone to a misspelt address.
      tokens.revoke(account.id(), purpose);
    }
    String token =
        tokens.issue(purpose, account, Json.object().put("to", recipient).put("job", job));
    String page = purpose == OneTimeTokens.Purpose.RESET ? "reset" : "verify";
    return Optional.of(
        mail(
            order,
            account.login(),
            recipient,
            pages.getOrDefault(page + "Url", node.publicUrl() + "/auth/" + page)
                + "#token="
                + token));
  }

  private Mail mail(Order order, String login, String recipient, String link) {
    return texts.mail(
        order.kind,
        recipient,
        Map.of(
            "app",
            title,
            "email",
            login,
            "newEmail",
            Objects.requireNonNullElse(order.newLogin, ""),
            "link",
            link));
  }

  /** An account may be older than the rule for its login. */
  private static boolean isAddress(String login) {
    Validation at = Validation.start(null);
    Rules.email().apply(TextNode.valueOf(login), at);
    return at.faultCount() == 0;
  }
}
