package dev.trestle.internal.feature.changes;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.SecretVariables;
import dev.trestle.internal.base.text.Hosts;
import dev.trestle.internal.feature.jobs.OutgoingCalls;
import dev.trestle.internal.feature.jobs.PermanentFailure;
import dev.trestle.worker.Job;
import dev.trestle.worker.Queue;
import java.io.IOException;
import java.net.URI;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** Where a webhook goes. Each call is signed as Standard Webhooks says. */
final class WebhookReceiver implements Queue.Handler<WebhookReceiver.Message> {
  static final Duration PATIENCE = Duration.ofSeconds(15);
  private static final String PREFIX = "whsec_";
  private static final int MIN_KEY_BYTES = 16;

  /** The payload of a job. The body is kept as text, so that every try sends the same bytes. */
  record Message(String id, String body) {
    /** Such a change is queued only so that it shows in the history as a failed delivery. */
    boolean isUnfiltered() {
      return body.contains("\"unfiltered\":true")
          && Json.parse(body).path("data").has("unfiltered");
    }
  }

  private final URI url;
  private final SecretKeySpec key;
  private volatile boolean gone;

  /** Stops the start if the URL or the secret is of no use. Neither is shown. */
  WebhookReceiver(Webhook webhook, SecretVariables variables) {
    url =
        url(variables.expand(webhook.url().name()))
            .orElseThrow(
                () ->
                    webhook
                        .url()
                        .fault(
                            "the url of the webhook "
                                + webhook
                                + " must be like https://host/path, with no user or password."));
    key =
        key(variables.expand(webhook.secret().name()))
            .orElseThrow(
                () ->
                    webhook
                        .secret()
                        .fault(
                            "the secret of the webhook "
                                + webhook
                                + " must be "
                                + PREFIX
                                + " and at least "
                                + MIN_KEY_BYTES
                                + " bytes in base64. Make one with: echo "
                                + PREFIX
                                + "$(openssl rand -base64 32)"));
  }

  boolean isOnThisMachine() {
    return Hosts.of(url).matches("(?i)localhost|127(\\.\\d+){3}|\\[::1]");
  }

  /** The receiver compares the time with its own, so it is the real one. */
  @Override
  public void run(Message message, Job job)
      throws IOException, InterruptedException, GeneralSecurityException, PermanentFailure {
    requireWanted();
    if (message.isUnfiltered()) {
      throw new PermanentFailure(
          "Not sent, because the webhook's where could not be tested on this row. A value that it reads is over 1 MB,"
              + " is JSON that holds \\u0000, or is in a column that a migration has changed."
              + " Filter on a small column of its own, such as a generated one.",
          null);
    }
    String time = Long.toString(Instant.now().getEpochSecond());
    Mac mac = Mac.getInstance(key.getAlgorithm());
    mac.init(key);
    byte[] signature = mac.doFinal((message.id + "." + time + "." + message.body).getBytes(UTF_8));
    Map<String, String> headers =
        Map.of(
            "Content-Type",
            "application/json",
            "webhook-id",
            message.id,
            "webhook-timestamp",
            time,
            "webhook-signature",
            "v1," + Base64.getEncoder().encodeToString(signature));
    try {
      job.result(
          Map.of(
              "status",
              OutgoingCalls.send(
                  () -> new OutgoingCalls.Call("POST", url, headers, message.body, PATIENCE))));
    } catch (OutgoingCalls.Refused e) {
      gone |= e.status == 410;
      requireWanted();
      throw e;
    }
  }

  private void requireWanted() throws PermanentFailure {
    if (gone) {
      throw new PermanentFailure(
          "The receiver has answered 410, so it gets nothing more until the next start or reload.",
          null);
    }
  }

  private static Optional<URI> url(String text) {
    try {
      return Optional.of(URI.create(text))
          .filter(
              url ->
                  text.matches("https?://.+")
                      && !Hosts.of(url).isEmpty()
                      && Hosts.userInfo(url).isEmpty());
    } catch (IllegalArgumentException e) {
      return Optional.empty();
    }
  }

  private static Optional<SecretKeySpec> key(String secret) {
    try {
      return Optional.of(secret)
          .filter(text -> text.startsWith(PREFIX))
          .map(text -> Base64.getDecoder().decode(text.substring(PREFIX.length())))
          .filter(bytes -> bytes.length >= MIN_KEY_BYTES)
          .map(bytes -> new SecretKeySpec(bytes, "HmacSHA256"));
    } catch (IllegalArgumentException e) {
      return Optional.empty();
    }
  }
}
