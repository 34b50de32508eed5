package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.Codecs;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Pattern;

/** Tells by a column's name and type that it holds a secret. */
final class SecretNames {
  private static final Pattern CREDENTIAL =
      Pattern.compile(
          "(^| )((api|access|private|secret|signing|encryption|license|session|recovery|auth)  ?keys?( ?\\d+)?"
              + "|(pin|key|pass|pw|pwd|code|otp|token) (hash|digest)|(hashed|encrypted) \\w+"
              + "|(reset|recovery|backup|verification|confirmation|otp|totp|mfa|auth) codes?"
              + "|tokens?|credentials?|passphrase|passcode|pwd|otp|totp)( (hash|digest|value|json|data|new|current))?$");

  private SecretNames() {}

  /** A text that is named as a password, a secret or a salt. */
  static boolean isPassword(Column column) {
    return (Codecs.of(column.type()).isText() || column.type().is("bytea"))
        && Names.isSecret(column.name());
  }

  /** Also keys, tokens and codes, in any type that can hold one. A flag or a time cannot. */
  static boolean isSecret(Column column) {
    PgType type = Objects.requireNonNullElse(column.type().element(), column.type());
    return isPassword(column)
        || ((Codecs.of(type).isText()
                || Codecs.of(type).isJson()
                || type.is("bytea", "uuid")
                || type.name().equals("hstore"))
            && !column.name().toLowerCase(Locale.ROOT).endsWith("_id")
            && (Names.isSecret(column.name())
                || CREDENTIAL.matcher(String.join(" ", Names.words(column.name()))).find()));
  }
}
