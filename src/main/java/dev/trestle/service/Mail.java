package dev.trestle.service;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * One message. Immutable. An address may have a name, as in {@code Ann <ann@example.com>}. A line
 * break in an address, the subject or a file's name is refused with an {@link
 * IllegalArgumentException}.
 */
public final class Mail {
  /**
   * A file in a mail.
   *
   * @param name its name
   * @param contentType its media type
   * @param content its bytes
   */
  @SuppressWarnings("ArrayRecordComponent")
  public record Attachment(String name, String contentType, byte[] content) {}

  private final Map<String, List<String>> parts;
  private final List<Attachment> attachments;

  private Mail(Map<String, List<String>> parts, List<Attachment> attachments) {
    this.parts = parts;
    this.attachments = attachments;
  }

  /** Starts a mail to these recipients. */
  public static Mail to(String... addresses) {
    return new Mail(Map.of(), List.of()).header("to", addresses);
  }

  /** The recipients. */
  public List<String> recipients() {
    return parts.getOrDefault("to", List.of());
  }

  /** Sends copies to these addresses. */
  public Mail copyTo(String... addresses) {
    return header("cc", addresses);
  }

  /** Who gets a copy. */
  public List<String> copies() {
    return parts.getOrDefault("cc", List.of());
  }

  /** Sets a sender other than {@code EMAIL_FROM}. */
  public Mail from(String address) {
    return header("from", address);
  }

  /** The sender, if one was set. */
  public Optional<String> from() {
    return part("from");
  }

  /** Sets where replies go. */
  public Mail replyTo(String address) {
    return header("reply-to", address);
  }

  /** Where replies go, if that was set. */
  public Optional<String> replyTo() {
    return part("reply-to");
  }

  /** Sets the subject. */
  public Mail subject(String line) {
    return header("subject", line);
  }

  /** The subject, or an empty one. */
  public String subject() {
    return part("subject").orElse("");
  }

  /** Sets the plain text. */
  public Mail text(String body) {
    return with("text", body);
  }

  /** The plain text. */
  public Optional<String> text() {
    return part("text");
  }

  /** Sets the HTML. Escaping what users wrote is up to you. */
  public Mail html(String body) {
    return with("html", body);
  }

  /** The HTML. */
  public Optional<String> html() {
    return part("html");
  }

  /** Adds a file. */
  public Mail attach(String name, String contentType, byte[] content) {
    requireOneLine("attachment", name, contentType);
    return new Mail(
        parts,
        Stream.concat(
                attachments.stream(), Stream.of(new Attachment(name, contentType, content.clone())))
            .toList());
  }

  /** The files. */
  public List<Attachment> attachments() {
    return attachments;
  }

  private Optional<String> part(String name) {
    return parts.getOrDefault(name, List.of()).stream().findFirst();
  }

  private Mail header(String name, String... values) {
    requireOneLine(name, values);
    return with(name, values);
  }

  private Mail with(String name, String... values) {
    Map<String, List<String>> more = new HashMap<>(parts);
    more.put(name, List.of(values));
    return new Mail(more, attachments);
  }

  private static void requireOneLine(String name, String... values) {
    if (Stream.of(values).anyMatch(value -> value.matches("(?s).*[\\v\\x00].*"))) {
      throw new IllegalArgumentException("A mail's " + name + " must not hold a line break");
    }
  }
}
