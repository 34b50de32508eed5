package dev.trestle.service;

/** The accounts that {@code auth:} in {@code db/api.yaml} declares. */
public interface Accounts {
  /**
   * Gives an account a new password, as a reset by mail would, and so ends all its tokens. It joins
   * the thread's transaction. A password that breaks the rules is refused as {@code body.password}.
   *
   * @return false if there is no such account
   */
  boolean setPassword(Object id, String password);
}
